# A web proxy: a web server that also writes new files and removes old ones.
name: proxy
mix: {lookup: 14, read: 6, write: 23, getattr: 18, readdir: 1, create: 11, remove: 11, fsstat: 1,
      access: 4, commit: 12}

tree_depth: 3
folders: 5
files: 4 x load
symlinks: 20
file_size: {family: lognormal, median: 1.3KiB, mean: 10.5KiB, max: 138MiB}

folder_popularity: uniform
file_popularity: {family: zipf, exponent: 0.6}
symlink_popularity: uniform

reads: sequential
read_size: whole
writes: append
write_size: {family: lognormal, median: 1.3KiB, mean: 10.5KiB, max: 138MiB}
stable_writes: 0%
transfer_size: 8KiB
