# Run by CPack on the staged files: adds the changelog, and compresses what Debian's policy asks.

set(share "${CPACK_TEMPORARY_DIRECTORY}/usr/share")
configure_file("${CMAKE_CURRENT_LIST_DIR}/../deploy/debian/changelog"
    "${share}/doc/nfspeak/changelog" COPYONLY NO_SOURCE_PERMISSIONS)
file(GLOB pages "${share}/man/man1/*.1")
execute_process(COMMAND gzip --best --no-name ${pages} "${share}/doc/nfspeak/changelog"
    COMMAND_ERROR_IS_FATAL ANY)
