# fio and PostMark, in the folder `scratch` beside this file: make it, or link it to the file system
# under test. Where a level is scaled down so that the example takes minutes, the paper's are given.
targets:
  fio:
    command: [run-fio, scratch]
    factors:
      # The paper has read and write. A 9:1 mix gives every point both throughputs, as PostMark has.
      operation: [read, mostly-read, mostly-write, write]
      access_pattern: [sequential, random]
      files_used: [1, 10]                   # for each thread; 1 and 100
      min_file_size: [64KiB, 1MiB]          # 512B and 1MiB, but a block must fit in a file
      max_file_size: [1MiB, 4MiB]           # 1MiB and 1GiB
      min_block_size: [4KiB, 512B]          # direct I/O of 512B needs sectors of that size
      max_block_size: [4KiB, 64KiB]
      io_depth: [1, 100]
      overwrite: [false, true]              # only for `write`: a reader's files are always laid out
      fsync: [false, true]                  # after each write
      thinktime: [0, 1000]                  # microseconds
      write_buffer_sync: [false, true]      # O_SYNC
      file_service: [roundrobin, random]
      thread_count: [1, 8]
      threads_similarity: [true, false]     # if false, every other one flips operation and pattern
      posix_fadvise: [false, true]
      async_io_engine: [false, true]        # psync or posixaio,
      io_engine_queue: [false, true]        # or with a queue, vsync or libaio
      directio: [false, true]
      buffer_alloc: [malloc, mmap]
  postmark:
    command: [run-postmark, scratch]
    factors:
      min_file_size: [512B, 4KiB]
      max_file_size: [8KiB, 64KiB]          # 4KiB and 16MiB, but a full file takes no append
      init_file_count: [500, 2000]          # 1,000 and 10,000
      transaction_count: [2000, 10000]      # 10,000 and 100,000
      read_size: [512B, 32KiB]
      write_size: [512B, 32KiB]
      file_system_buffer: [false, true]     # stdio's buffer: PostMark always uses the page cache
      read_append_ratio: ["1:9", "9:1"]
      create_delete_ratio: ["5:5", "9:1"]   # creation stops at twice init_file_count
      directory_count: [1, 100]             # 1 and 1,000
