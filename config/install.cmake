# The install component `server`. The program finds lib/keel from its own place, so the tree can be
# moved. Nothing is stripped: addr2line needs the line tables to read a crash report.
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME server)

install(TARGETS keel DESTINATION bin)
foreach(name IN LISTS module_names)
  install(TARGETS ${name}_library DESTINATION lib/keel)
  install(FILES ${KEEL_MODULE_DIR}/${name}.index DESTINATION lib/keel)
endforeach()

install(DIRECTORY config DESTINATION share/keel
        FILES_MATCHING PATTERN *.yaml PATTERN *.service PATTERN debian EXCLUDE)
install(FILES docs/keel.1 DESTINATION share/man/man1)
install(FILES README.md DESTINATION share/doc/keel)
install(DIRECTORY docs DESTINATION share/doc/keel FILES_MATCHING PATTERN *.md PATTERN *.svg)
