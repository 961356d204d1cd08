recompile_limit = 8
# The earlier name of the same limit.
cache_size_limit = 8
verbose = False
suppress_errors = False
