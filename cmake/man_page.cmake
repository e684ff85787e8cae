# Writes the man page from the program's help: cmake -DPROGRAM=tango -DPAGE=tango.1 -P this file.

function(ask variable)
  execute_process(COMMAND ${PROGRAM} ${ARGN} OUTPUT_VARIABLE text COMMAND_ERROR_IS_FATAL ANY)
  set(${variable} "${text}" PARENT_SCOPE)
endfunction()

function(help_to_roff variable)
  string(REPLACE "\\" "\\e" text "${${variable}}")
  string(REGEX REPLACE "\n([.'])" "\n\\\\&\\1" text "${text}")
  string(REGEX REPLACE "(\n  --[^\n]*)\n     +" "\\1  " text "${text}") # a long flag's help
  string(REGEX REPLACE "\n  (--[^ \n]+)(( [^ \n]+)*)  +" "\n.TP\n\\\\fB\\1\\\\fI\\2\\\\fR\n" text "${text}")
  string(REGEX REPLACE "^usage: (tango [a-z]+)([^\n]*)" ".SS \\1\n\\\\fB\\1\\\\fR\\2" text "${text}")
  string(REGEX REPLACE "\n\nexample:\n(.*)" "\n.PP\nExample:\n.EX\n\\1.EE\n" text "${text}")
  string(REPLACE "\n\nflags:" "" text "${text}")
  string(REPLACE "\n\n" "\n.PP\n" text "${text}")
  string(REGEX REPLACE "`([^`\n]*)`" "\\\\fB\\1\\\\fR" text "${text}")
  string(REPLACE "-" "\\-" text "${text}")
  set(${variable} "${text}" PARENT_SCOPE)
endfunction()

ask(version --version)
string(STRIP "${version}" version)
ask(overview --help)
string(REGEX MATCH "\n\n([^\n]+)" purpose "${overview}")
string(STRIP "${purpose}" purpose)
string(REGEX REPLACE ".*\ncommands:((\n[^\n]+)+).*" "\\1" overview "${overview}")
string(REGEX MATCHALL "\n  [a-z]+" commands "${overview}")

# The filter flags stand once, with the defaults that the simulator has.
set(flags_pattern "\nfilter flags:((\n[^\n]+)+)\n")
ask(help sim --help)
string(REGEX MATCH "${flags_pattern}" ignored "${help}")
set(filter_flags "${CMAKE_MATCH_1}\n")

set(sections "")
foreach(command ${commands})
  string(STRIP "${command}" command)
  ask(help ${command} --help)
  if(help MATCHES "${flags_pattern}")
    set(remark "It takes the filter flags below.")
    if(NOT "${CMAKE_MATCH_1}\n" STREQUAL "${filter_flags}")
      string(APPEND remark " Some defaults differ: see `tango ${command} --help`.")
    endif()
    string(REGEX REPLACE "${flags_pattern}" "\n${remark}\n" help "${help}")
  endif()
  help_to_roff(help)
  string(APPEND sections "${help}")
endforeach()
help_to_roff(filter_flags)

file(WRITE ${PAGE} ".TH TANGO 1 \"\" \"${version}\" \"TANGO-VIO\"
.SH NAME
tango \\- triangulation-aware velocity filter for visual-inertial odometry
.SH SYNOPSIS
\\fBtango\\fR \\fICOMMAND\\fR [\\fIARGUMENTS\\fR]
.SH DESCRIPTION
${purpose}
It sits between a planner or pilot and the autopilot.
When parallax runs short, it first spaces the estimator's keyframes further apart, and only then changes the velocity command.
It also holds an estimator of its own, a calibration that needs no target, and a simulator.
.PP
Results go to standard output, and progress and messages to standard error.
A flag's default stands in square brackets.
.SH COMMANDS
${sections}.SH FILTER FLAGS${filter_flags}.SH EXIT STATUS
0 when done, 1 after bad input or a failed run, and 2 after wrong usage.
.SH SEE ALSO
The manual, examples and scenarios are in share/doc/tango\\-vio under the program's prefix.
Begin with docs/getting\\-started.md there.
")
