# Maps the peak over two factors of a simulated server, and stops at an error of 5%.
name: disks-by-threads
study: surface
target: sim://?capacity=1000&workers=4&noise=0.02&seed=1
factors:
  disks: [1, 2, 3, 4]
  threads: [1, 2, 4, 8, 16, 32, 64, 100]
design: adaptive
