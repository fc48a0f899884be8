# Transaction processing: random pages in eight large files, and runs of log writes.
name: db
mix: {read: 61, write: 31, getattr: 3, access: 1, commit: 4}

tree_depth: 1
folders: 0
files: 8
symlinks: 20
file_size: 64MiB

folder_popularity: uniform
file_popularity: uniform
symlink_popularity: uniform

reads: random
read_size: 8KiB
writes: random
write_size: {8KiB: 99, 256KiB: 1}    # pages, and now and then a run of log
stable_writes: 0%
transfer_size: 8KiB
