# What `cmake --install` puts where.

include(GNUInstallDirs)
set(CMAKE_SKIP_INSTALL_ALL_DEPENDENCY ON)

# Installs `source` as `destination`, with @BIN_DIR@, @DOC_DIR@ and @PROJECT_VERSION@ filled in.
# That waits for the installation, since --prefix and CPack choose the prefix only then.
function(install_filled source destination)
    string(CONFIGURE [[
        get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}/" ABSOLUTE)
        get_filename_component(BIN_DIR "@CMAKE_INSTALL_BINDIR@" ABSOLUTE BASE_DIR "${prefix}")
        get_filename_component(DOC_DIR "@CMAKE_INSTALL_DOCDIR@" ABSOLUTE BASE_DIR "${prefix}")
        get_filename_component(path "@destination@" ABSOLUTE BASE_DIR "${prefix}")
        set(PROJECT_VERSION @PROJECT_VERSION@)
        message(STATUS "Installing: $ENV{DESTDIR}${path}")
        configure_file("@source@" "$ENV{DESTDIR}${path}" @ONLY NO_SOURCE_PERMISSIONS)
        list(APPEND CMAKE_INSTALL_MANIFEST_FILES "${path}")
    ]] code @ONLY)
    install(CODE "${code}")
endfunction()

install(TARGETS nfspeak nfspeak-agent)
install(PROGRAMS deploy/nfspeak-slurm TYPE BIN)

foreach(page ${MANUAL_PAGES})
    install_filled(${GENERATED}/${page} ${CMAKE_INSTALL_MANDIR}/man1/${page})
endforeach()
foreach(program nfspeak nfspeak-agent)
    install(FILES ${GENERATED}/completion.bash RENAME ${program}
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endforeach()

# systemd looks in lib, whatever the architecture's LIBDIR is.
foreach(unit nfspeak-coordinator.service nfspeak-agent.service)
    install_filled(${PROJECT_SOURCE_DIR}/deploy/systemd/${unit}.in lib/systemd/system/${unit})
endforeach()
install(FILES deploy/systemd/sysusers.conf RENAME nfspeak.conf DESTINATION lib/sysusers.d)

install(FILES README.md deploy/debian/copyright TYPE DOC)
install(DIRECTORY docs TYPE DOC)
# examples/ganesha runs the tests' own server, which is not installed.
install(DIRECTORY examples TYPE DOC
    PATTERN ganesha EXCLUDE
    PATTERN __pycache__ EXCLUDE
    REGEX "/examples/.*/[^./]+$" PERMISSIONS
        OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
