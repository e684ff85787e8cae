foreach(folder supervisor camera mavlink loop)
  add_subdirectory(${folder})
endforeach()
