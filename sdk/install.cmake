# The install component `sdk`. Each of its files finds the others by a relative path, so the tree
# can be moved. The build folder gets the same layout, and serves as an SDK too.
include(CMakePackageConfigHelpers)

set(package lib/cmake/Keel)

# Makes the library keel_NAME part of the SDK, as Keel::NAME.
function(keel_export name)
  add_library(Keel::${name} ALIAS keel_${name})
  set_target_properties(keel_${name} PROPERTIES EXPORT_NAME ${name})
  install(TARGETS keel_${name} EXPORT KeelTargets DESTINATION lib COMPONENT sdk)
endfunction()

# Installs files or folders of sdk/ as they are.
function(keel_ship destination)
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/${destination})
  foreach(path IN LISTS ARGN)
    cmake_path(GET path FILENAME name)
    cmake_path(ABSOLUTE_PATH path)
    file(CREATE_LINK ${path} ${PROJECT_BINARY_DIR}/${destination}/${name} SYMBOLIC)
    if(IS_DIRECTORY ${path})
      install(DIRECTORY ${path} DESTINATION ${destination} COMPONENT sdk)
    else()
      install(FILES ${path} DESTINATION ${destination} COMPONENT sdk)
    endif()
  endforeach()
endfunction()

keel_export(abi)
keel_export(sdk)
keel_export(rdb_format)
install(EXPORT KeelTargets NAMESPACE Keel:: DESTINATION ${package} COMPONENT sdk)
export(EXPORT KeelTargets NAMESPACE Keel:: FILE ${PROJECT_BINARY_DIR}/${package}/KeelTargets.cmake)

keel_ship(include include/keel)
keel_ship(share/keel harness template)
keel_ship(${package} cmake/KeelConfig.cmake cmake/KeelModule.cmake cmake/module.map)

set(version_file ${PROJECT_BINARY_DIR}/${package}/KeelConfigVersion.cmake)
write_basic_package_version_file(${version_file} COMPATIBILITY SameMajorVersion)
install(FILES ${version_file} DESTINATION ${package} COMPONENT sdk)

set(pkg_config_file ${PROJECT_BINARY_DIR}/lib/pkgconfig/keel.pc)
configure_file(cmake/keel.pc.in ${pkg_config_file} @ONLY)
install(FILES ${pkg_config_file} DESTINATION lib/pkgconfig COMPONENT sdk)
set_target_properties(keel_sdk keel_rdb_format PROPERTIES
  ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
