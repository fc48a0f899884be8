# Handlers that each read long streams, as a busy data server's do. --depth says how many there are.
name: streams
mix: {read: 1}
stream_length: 1MiB
run_length: off               # or how much of one stream is read before the handler turns to another
whole_file: false
think_time: 0s                # for each MiB

tree_depth: 2
folders: 4
files: 1 x load
file_size: 16MiB              # with whole_file, the stream's length
file_popularity: uniform
transfer_size: 64KiB
