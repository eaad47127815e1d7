"""A road network: reading it, preparing its shortest routes, and driving on it."""
