# CTest reads this before the tests of each directory. It replaces add_test(), whose original stays
# available as _add_test(). A second replacement would call itself for ever.
if(COMMAND _add_test)
  return()
endif()
cmake_policy(VERSION 3.19...3.31)

function(add_test name program)
  set(wrapped TRUE)
  # CMake and gtest_discover_tests() give these names to programs that have not been built.
  if("${_junkyard_launcher}" STREQUAL "" OR program MATCHES "^NOT_AVAILABLE$|_NOT_BUILT$" OR
     (NOT "${_junkyard_exclude}" STREQUAL "" AND name MATCHES "${_junkyard_exclude}"))
    set(wrapped FALSE)
  endif()

  set(launcher "")
  if(wrapped)
    set(launcher ${_junkyard_launcher})
    # CTest looks for a bare name in the test's own directory first.
    set(local "${_junkyard_directory}/${program}")
    if(NOT program MATCHES "/" AND EXISTS "${local}" AND NOT IS_DIRECTORY "${local}")
      set(program "${local}")
    endif()
  endif()

  # Passing ARGN on would drop empty arguments, and split those that hold a semicolon.
  set(arguments "")
  set(index 2)
  while(index LESS ARGC)
    string(APPEND arguments " \"\${ARGV${index}}\"")
    math(EXPR index "${index} + 1")
  endwhile()
  cmake_language(EVAL CODE "_add_test(\"\${name}\" \${launcher} \"\${program}\"${arguments})")

  # A test with PASS_REGULAR_EXPRESSION ignores the exit status. CTest adds the test's own
  # expressions to this one.
  if(wrapped)
    set_tests_properties("${name}" PROPERTIES FAIL_REGULAR_EXPRESSION
      "junkyard: [1-9][0-9]* findings?, ;junkyard: no findings, [^\n]* the check is incomplete")
  endif()
endfunction()
