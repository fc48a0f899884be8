# What the coordinator's benchmark runs beside it: many agents in one process, and a busy user.
add_executable(stand-in-agents stand_in_agents.c)
target_link_libraries(stand-in-agents common)
add_executable(submit-many submit_many.c)
target_link_libraries(submit-many coordinator)

# For the history's benchmark.
add_executable(seed-lookup seed_lookup.c)
target_link_libraries(seed-lookup db)
