# Code that the build writes: protobuf-c messages, XDR routines and embedded files.

find_program(PROTOC_C protoc-c REQUIRED)
find_program(RPCGEN rpcgen REQUIRED)

set(GENERATED ${CMAKE_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${GENERATED})

# A library of generated code, which is not held to our warnings.
function(add_generated_library target)
    add_library(${target} STATIC ${ARGN})
    target_compile_options(${target} PRIVATE -w)
    target_include_directories(${target} SYSTEM PUBLIC ${GENERATED})
endfunction()

function(add_protobuf_library target name)
    add_custom_command(
        OUTPUT ${GENERATED}/${name}.pb-c.c ${GENERATED}/${name}.pb-c.h
        COMMAND ${PROTOC_C} --c_out=${GENERATED} ${name}.proto
        DEPENDS ${PROJECT_SOURCE_DIR}/proto/${name}.proto
        WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}/proto
        VERBATIM)
    add_generated_library(${target} ${GENERATED}/${name}.pb-c.c)
endfunction()

# rpcgen will not overwrite its output, and writes its input's path into an #include.
function(add_xdr_library target)
    foreach(name ${ARGN})
        add_custom_command(
            OUTPUT ${GENERATED}/${name}_xdr.c ${GENERATED}/${name}_xdr.h
            COMMAND ${CMAKE_COMMAND} -E copy ${PROJECT_SOURCE_DIR}/proto/${name}.x ${name}_xdr.x
            COMMAND ${CMAKE_COMMAND} -E rm -f ${name}_xdr.c ${name}_xdr.h
            COMMAND ${RPCGEN} -h -o ${name}_xdr.h ${name}_xdr.x
            COMMAND ${RPCGEN} -c -i 0 -o ${name}_xdr.c ${name}_xdr.x
            DEPENDS ${PROJECT_SOURCE_DIR}/proto/${name}.x
            WORKING_DIRECTORY ${GENERATED}
            VERBATIM)
        list(APPEND sources ${GENERATED}/${name}_xdr.c)
    endforeach()
    add_generated_library(${target} ${sources})
endfunction()

# Adds to `target` the table `symbol` of the files given, as common/embedded.h describes it.
function(embed_files target symbol)
    list(JOIN ARGN "|" files)
    add_custom_command(
        OUTPUT ${GENERATED}/${symbol}.c
        COMMAND ${CMAKE_COMMAND} -DSYMBOL=${symbol} -DFILES=${files}
                -DOUTPUT=${GENERATED}/${symbol}.c -P ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
        DEPENDS ${ARGN} ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
        VERBATIM)
    target_sources(${target} PRIVATE ${GENERATED}/${symbol}.c)
endfunction()
