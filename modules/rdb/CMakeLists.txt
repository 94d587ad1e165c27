keel_add_module(rdb
  SOURCES check.cpp dump.cpp history.cpp migrate.cpp module.cpp payload.cpp peer.cpp save_points.cpp saver.cpp
          snapshot_file.cpp
  LIBRARIES keel_rdb_format
  TESTS rdb_test.cpp
  TESTED_WITH debug keys string)
