# Which of fio's twenty factors matter: 24 points and their mirror images, each measured twice.
name: fio
study: screen
target: fio
# The rates differ ten-thousandfold. On them, a few fast points would make every factor seem real.
response: [log2.read_mib_per_s, log2.write_mib_per_s]
repeats: 2
design: {foldover: true}
trial: {warmup: 0s, duration: 1s}     # the paper ran each for ten minutes
factors:
  operation: [mostly-read, mostly-write]
  access_pattern: [sequential, random]
  files_used: [1, 10]
  min_file_size: [64KiB, 1MiB]
  max_file_size: [1MiB, 4MiB]
  min_block_size: [512B, 4KiB]
  max_block_size: [4KiB, 64KiB]
  io_depth: [1, 100]
  overwrite: [false, true]
  fsync: [false, true]
  thinktime: [0, 1000]
  write_buffer_sync: [false, true]
  file_service: [roundrobin, random]
  thread_count: [1, 8]
  threads_similarity: [false, true]
  posix_fadvise: [false, true]
  async_io_engine: [false, true]
  io_engine_queue: [false, true]
  directio: [false, true]
  buffer_alloc: [malloc, mmap]
