# A general file server, modelled on SPEC SFS97. Its results are not SPEC results.
name: sfs97
mix: {lookup: 27, read: 18, write: 9, getattr: 11, readlink: 7, readdir: 2, create: 1, remove: 1,
      fsstat: 1, setattr: 1, readdirplus: 9, access: 7, commit: 5}

tree_depth: 2
folders: 20
files: 2 x load
symlinks: 20
file_size: {1KiB: 33, 2KiB: 21, 4KiB: 13, 8KiB: 10, 16KiB: 8, 32KiB: 5, 64KiB: 4, 128KiB: 3,
            256KiB: 2, 1MiB: 1}

folder_popularity: uniform
file_popularity: {1: 90, 1000: 10}    # a tenth of the files weigh 1,000 times the rest
symlink_popularity: uniform

reads: random
read_size: {8KiB: 85, 16KiB: 8, 32KiB: 4, 64KiB: 2, 128KiB: 1}
writes: {append: 70, random: 30}
write_size: {1KiB: 7, 2KiB: 7, 3KiB: 7, 4KiB: 7, 5KiB: 7, 6KiB: 7, 7KiB: 7,
             8KiB: 36, 16KiB: 8, 32KiB: 4, 64KiB: 2, 128KiB: 1}
stable_writes: 0%
transfer_size: 8KiB
