# The manual pages and the completion, filled in from the programs' own tables.

file(GLOB manual_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/deploy/manual/*.c)
add_executable(fill-template ${manual_sources} agent/flags.c)
target_link_libraries(fill-template coordinator)
set_target_properties(fill-template PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${GENERATED})

set(MANUAL_PAGES nfspeak.1 nfspeak-agent.1 nfspeak-slurm.1)
foreach(name ${MANUAL_PAGES} completion.bash)
    set(template ${PROJECT_SOURCE_DIR}/deploy/manual/${name}.in)
    add_custom_command(
        OUTPUT ${GENERATED}/${name}
        COMMAND fill-template ${template} ${GENERATED}/${name}
        DEPENDS fill-template ${template}
        VERBATIM)
    list(APPEND manual_files ${GENERATED}/${name})
endforeach()
add_custom_target(manual DEPENDS ${manual_files})
add_dependencies(nfspeak manual)
