# Peer-to-peer sharing: large media files, read and written in sequence.
name: p2p
mix: {lookup: 1, read: 54, write: 35, getattr: 1, create: 1, remove: 1, fsstat: 1, access: 1,
      commit: 5}

tree_depth: 2
folders: 2
files: 2 x load
symlinks: 20
file_size: {0.25MiB: 4, 1.25MiB: 6, 2.25MiB: 11, 3.25MiB: 25, 4.25MiB: 31, 5.25MiB: 17, 5.75MiB: 6}

folder_popularity: uniform
file_popularity: {family: zipf, exponent: 1.2}
symlink_popularity: uniform

reads: sequential
read_size: whole
writes: append
write_size: 256KiB
stable_writes: 0%
transfer_size: 8KiB
