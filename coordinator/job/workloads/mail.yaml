# A mail server: messages appended to mailboxes, which are read whole and truncated.
name: mail
mix: {lookup: 27, read: 14, write: 24, getattr: 3, fsstat: 1, setattr: 4, access: 3, commit: 24}

tree_depth: 2
folders: 0
files: 2 x load
symlinks: 20
file_size: {family: pareto, min: 1KiB, max: 1MiB, shape: 1.18}

folder_popularity: uniform
file_popularity: {family: zipf, exponent: 1.3}
symlink_popularity: uniform

reads: sequential
read_size: whole
writes: append
write_size: {family: pareto, min: 1KiB, max: 1MiB, shape: 1.18}
stable_writes: 0%
transfer_size: 8KiB
