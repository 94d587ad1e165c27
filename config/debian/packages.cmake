# The Debian packages: `keel`, of the components `server` and `service`, and `keel-dev`, of `sdk`.

# These have fixed places, so an installation to a prefix leaves them out.
install(FILES config/debian/keel.yaml DESTINATION /etc/keel COMPONENT service EXCLUDE_FROM_ALL)
install(FILES config/keel.service DESTINATION /lib/systemd/system COMPONENT service EXCLUDE_FROM_ALL)

set(CPACK_GENERATOR DEB)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR}/packages)
set(CPACK_PACKAGE_CONTACT "Keel maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Redis-compatible server made of modules")
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_COMPONENTS_ALL server service sdk)
set(CPACK_COMPONENT_SERVER_GROUP keel)
set(CPACK_COMPONENT_SERVICE_GROUP keel)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

# The standard set loads every library that any module links, so none can be a mere Recommends.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)

set(CPACK_DEBIAN_KEEL_PACKAGE_NAME keel)
set(CPACK_DEBIAN_KEEL_PACKAGE_SECTION database)
set(CPACK_DEBIAN_KEEL_PACKAGE_DEPENDS "adduser, init-system-helpers")
set(CPACK_DEBIAN_KEEL_PACKAGE_RECOMMENDS redis-tools)
set(CPACK_DEBIAN_KEEL_DESCRIPTION "The server, its modules and a systemd service.")
set(CPACK_DEBIAN_KEEL_PACKAGE_CONTROL_EXTRA conffiles postinst prerm postrm)
list(TRANSFORM CPACK_DEBIAN_KEEL_PACKAGE_CONTROL_EXTRA PREPEND ${CMAKE_CURRENT_LIST_DIR}/)

set(CPACK_DEBIAN_SDK_PACKAGE_NAME keel-dev)
set(CPACK_DEBIAN_SDK_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_SDK_PACKAGE_DEPENDS
    "keel (= ${PROJECT_VERSION}), libexpected-dev, libfmt-dev, liblzf-dev")
set(CPACK_DEBIAN_SDK_PACKAGE_RECOMMENDS "cmake, g++, libgtest-dev, make, pkg-config")
set(CPACK_DEBIAN_SDK_DESCRIPTION "The headers, libraries and test harness for writing modules.")

include(CPack)
