# Processes that read and write a few large files, in the five parameters of a self-scaling study.
name: synthetic
size_mean: 32KiB              # lognormal, with a coefficient of variation of 1
read_fraction: 50%
sequential_fraction: 50%      # of requests that go on from their process's last

tree_depth: 1
folders: 0
files: 4
file_size: 256MiB             # --fileset scales it
file_popularity: uniform
stable_writes: 0%
transfer_size: 1MiB
