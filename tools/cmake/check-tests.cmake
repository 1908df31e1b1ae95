# junkyard_check_tests([EXCLUDE <regex>] [OPTIONS <option of "junkyard run">...])
#
# Tests are wrapped when CTest reads them, not while CMake configures. Only then do the tests of
# gtest_discover_tests() exist, and it does not matter whether a test comes before or after the call.
function(junkyard_check_tests)
  cmake_parse_arguments(PARSE_ARGV 0 given "" EXCLUDE OPTIONS)
  if(DEFINED given_UNPARSED_ARGUMENTS OR "EXCLUDE" IN_LIST given_KEYWORDS_MISSING_VALUES)
    list(JOIN ARGV " " arguments)
    message(FATAL_ERROR "junkyard_check_tests takes [EXCLUDE <regex>] [OPTIONS <option>...], "
                        "not: ${arguments}")
  endif()
  if(NOT TARGET junkyard::command)
    message(FATAL_ERROR "junkyard_check_tests needs the junkyard command. Either it was not "
                        "installed, or find_package(junkyard) was not called in this directory.")
  endif()
  get_target_property(command junkyard::command IMPORTED_LOCATION)
  set(settings "set(_junkyard_exclude [==[${given_EXCLUDE}]==])\nset(_junkyard_launcher")
  foreach(word IN LISTS command ITEMS run ${given_OPTIONS} --)
    string(APPEND settings " [==[${word}]==]")
  endforeach()
  set_property(DIRECTORY PROPERTY JUNKYARD_TEST_SETTINGS "${settings})")

  get_property(scheduled GLOBAL PROPERTY JUNKYARD_WRAPPING_SCHEDULED)
  if(NOT scheduled)
    set_property(GLOBAL PROPERTY JUNKYARD_WRAPPING_SCHEDULED TRUE)
    cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}"
      CALL _junkyard_wrap_directory "${CMAKE_SOURCE_DIR}" "set(_junkyard_launcher)")
  endif()
endfunction()

# Every directory gets its own settings: CTest can be started in any of them, and would carry one
# directory's variables into the next.
function(_junkyard_wrap_directory directory settings)
  get_property(own_settings DIRECTORY "${directory}" PROPERTY JUNKYARD_TEST_SETTINGS)
  if(own_settings)
    set(settings "${own_settings}")
  endif()
  get_property(build_directory DIRECTORY "${directory}" PROPERTY BINARY_DIR)
  set(script "${build_directory}/CMakeFiles/junkyard-tests.cmake")
  file(WRITE "${script}" "${settings}\n"
    "set(_junkyard_directory [==[${build_directory}]==])\n"
    "include([==[${CMAKE_CURRENT_FUNCTION_LIST_DIR}/wrap-tests.cmake]==])\n")
  get_property(later_scripts DIRECTORY "${directory}" PROPERTY TEST_INCLUDE_FILES)
  set_property(DIRECTORY "${directory}" PROPERTY TEST_INCLUDE_FILES "${script}" ${later_scripts})

  get_property(children DIRECTORY "${directory}" PROPERTY SUBDIRECTORIES)
  foreach(child IN LISTS children)
    _junkyard_wrap_directory("${child}" "${settings}")
  endforeach()
endfunction()
