foreach(folder supervisor mavlink loop)
  add_subdirectory(${folder})
endforeach()
