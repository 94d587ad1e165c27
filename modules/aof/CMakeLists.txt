keel_add_module(aof
  SOURCES appender.cpp check.cpp doubtful_files.cpp folder.cpp keeper.cpp listing.cpp log.cpp
          log_file.cpp module.cpp replay.cpp rewrite_schedule.cpp waiters.cpp
  LIBRARIES keel_rdb_format
  TESTS aof_test.cpp
  TESTED_WITH debug keys rdb string)
