# A web server: attribute checks, and whole small files read.
name: web
mix: {lookup: 14, read: 28, getattr: 55, readdir: 1, fsstat: 1, access: 1}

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
writes: sequential
write_size: whole
stable_writes: 0%
transfer_size: 8KiB
