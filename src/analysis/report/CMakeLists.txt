# The page is one file: its style, its scripts and the plotting library go inside it.
find_path(DYGRAPHS_DIR dygraph.min.js PATH_SUFFIXES share/javascript/dygraphs
          DOC "Folder of dygraph.min.js and dygraph.min.css (Debian: libjs-dygraphs)" REQUIRED)
function(join_files variable)
  set(joined "")
  foreach(file ${ARGN})
    file(READ ${file} text)
    string(REGEX REPLACE "/[/*]# sourceMappingURL=[^\n]*" "" text "${text}")
    string(APPEND joined "${text}\n")
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
  set(${variable} "${joined}" PARENT_SCOPE)
endfunction()
join_files(PAGE_STYLE ${DYGRAPHS_DIR}/dygraph.min.css page/page.css)
join_files(PAGE_LIBRARY ${DYGRAPHS_DIR}/dygraph.min.js)
join_files(PAGE_SCRIPT page/elements.js page/figures.js page/charts.js page/timeline.js
           page/paths.js page/frames.js page/page.js)
set(page ${CMAKE_CURRENT_BINARY_DIR}/page.html)
configure_file(page/page.html ${page} @ONLY)

# A compiler cache does not see the embedded file, so its hash goes into the source.
file(MD5 ${page} page_hash)
set_source_files_properties(report.c PROPERTIES
  COMPILE_DEFINITIONS "REPORT_PAGE=\"${page}\";REPORT_PAGE_HASH=\"${page_hash}\"")

tango_module(report
  SOURCES advice.c campaign.c camera_frames.c digest.c flight_messages.c paragraph.c report.c
          results.c run_facts.c run_folders.c series.c timeline.c verdict.c
  LIBRARIES tango_low_parallax tango_supervisor tango_formats tango_base)

tango_command(report SOURCES report_output.c LIBRARIES tango_report)
