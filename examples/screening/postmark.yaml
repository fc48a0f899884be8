# Which of PostMark's ten factors matter: 12 points and their mirror images, each three times.
name: PostMark
study: screen
target: postmark
response: [log2.read_mib_per_s, log2.write_mib_per_s, log2.tps]
repeats: 3
design: {foldover: true}
factors:
  min_file_size: [512B, 4KiB]
  max_file_size: [8KiB, 64KiB]
  init_file_count: [500, 2000]
  transaction_count: [2000, 10000]
  read_size: [512B, 32KiB]
  write_size: [512B, 32KiB]
  file_system_buffer: [false, true]
  read_append_ratio: ["1:9", "9:1"]
  create_delete_ratio: ["5:5", "9:1"]
  directory_count: [1, 100]
