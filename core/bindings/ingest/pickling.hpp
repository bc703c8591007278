// States as Python bytes.
#pragma once

#include <nanobind/stl/pair.h>

#include "bindings/bindings.hpp"
#include "ingest/state/state.hpp"

namespace epimine::ingest {

inline std::string_view view_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

template <class Content>
nb::bytes pickle(const Content& content, const nb::bytes& notes) {
  const std::string_view text = view_of(notes);
  Control control;
  const Slab<char> state = without_gil([&] { return encode(content, text, control); });
  return nb::bytes(state.data(), state.size());
}

template <class Content>
std::pair<Content, nb::bytes> unpickle(const nb::bytes& state,
                                       Decoded<Content> (*decode)(std::string_view, Control&)) {
  const std::string_view bytes = view_of(state);
  Control control;
  Decoded<Content> decoded = without_gil([&] { return decode(payload_of(bytes), control); });
  return {std::move(decoded.content), nb::bytes(decoded.notes.data(), decoded.notes.size())};
}

}  // namespace epimine::ingest
