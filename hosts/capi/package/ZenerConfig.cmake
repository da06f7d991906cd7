# The targets Zener::zener (shared), Zener::static and Zener::core (freestanding).
# Zener_FORTRAN_SOURCE is the module's source, for a compiler that cannot read zener.mod.
get_filename_component(_zener_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
set(Zener_FORTRAN_SOURCE "${_zener_prefix}/include/zener.f90")

function(_zener_import target kind file libraries)
  if(NOT TARGET Zener::${target})
    separate_arguments(libraries)
    add_library(Zener::${target} ${kind} IMPORTED)
    set_target_properties(Zener::${target} PROPERTIES
      IMPORTED_LOCATION "${_zener_prefix}/lib/${file}"
      INTERFACE_INCLUDE_DIRECTORIES "${_zener_prefix}/include"
      INTERFACE_LINK_LIBRARIES "${libraries}")
  endif()
endfunction()

_zener_import(zener SHARED libzener.so.1 "")
_zener_import(static STATIC libzener.a "@PRIVATE@")
_zener_import(core STATIC libzener_core.a "")
