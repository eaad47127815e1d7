"""Files: decoding text as people save it, writing atomically, and versioned archives."""
