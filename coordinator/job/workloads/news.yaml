# A news server: articles appended to groups, and read at random.
name: news
mix: {lookup: 1, read: 22, write: 64, readdir: 1, create: 1, remove: 1, fsstat: 1, access: 1,
      commit: 8}

tree_depth: 3
folders: {family: uniform, min: 1, max: 4}
files: 1 x load
symlinks: 20
file_size: {3KiB: 15, 5KiB: 40, 7KiB: 15, 35KiB: 7, 45KiB: 16, 55KiB: 7}

folder_popularity: uniform
file_popularity: {family: zipf, exponent: 0.3}
symlink_popularity: uniform

reads: random
read_size: {3KiB: 15, 5KiB: 40, 7KiB: 15, 35KiB: 7, 45KiB: 16, 55KiB: 7}
writes: append
write_size: {3KiB: 15, 5KiB: 40, 7KiB: 15, 35KiB: 7, 45KiB: 16, 55KiB: 7}
stable_writes: 0%
transfer_size: 8KiB
