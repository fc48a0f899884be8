add_subdirectory(coordinator_peers)
add_subdirectory(generator_peers)

add_executable(search-runs search_runs.c ../unit/simulate.c)
target_link_libraries(search-runs coordinator)

add_executable(compare-runs compare_runs.c ../unit/simulate.c ../unit/simulated_pairs.c)
target_link_libraries(compare-runs coordinator)

add_custom_target(benchmarks DEPENDS
    nfspeak nfspeak-agent relay null-server bare-client libnfs-client search-runs
    compare-runs stand-in-agents submit-many seed-lookup)
