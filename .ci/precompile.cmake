# For the builds of the tests and the fuzz targets, which spend much of their time parsing the
# standard library. The wheel is built without this, so it still shows a missing #include.
function(epimine_precompile)
  set(headers algorithm atomic chrono cmath functional memory mutex numeric optional span stdexcept
              string unordered_map vector)
  list(TRANSFORM headers REPLACE ".+" "<\\0>")
  target_precompile_headers(epimine_core PUBLIC ${headers})
endfunction()
cmake_language(DEFER CALL epimine_precompile)
