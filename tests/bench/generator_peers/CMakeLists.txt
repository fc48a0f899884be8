# What the generator's benchmark runs beside the agent: a server that costs almost nothing, and
# two clients to compare with.
find_package(PkgConfig REQUIRED)
pkg_check_modules(LIBNFS REQUIRED IMPORTED_TARGET libnfs)
add_compile_definitions(_GNU_SOURCE)

add_executable(null-server null_server.c null_replies.c)
add_executable(bare-client bare_client.c)
add_executable(libnfs-client libnfs_client.c)
target_link_libraries(libnfs-client PRIVATE PkgConfig::LIBNFS)
