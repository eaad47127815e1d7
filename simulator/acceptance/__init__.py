"""The acceptance curve of riders: the truth, the belief of the platform, logs of quotes, and estimation from them."""
