// What the binding files share.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <memory>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "runtime/control.hpp"

namespace epimine {

namespace nb = nanobind;

// Runs `work` without the GIL. Its calls to Control::check() deliver Ctrl-C.
template <class Work>
auto without_gil(Work&& work) {
  const Poller poller([] {
    const nb::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
  });
  const nb::gil_scoped_release released;
  return work();
}

// A buffer of numbers from Python.
template <class T>
using Values = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

template <class T>
std::span<const T> view(const Values<T>& values) {
  return {values.data(), values.size()};
}

using Bytes = nb::ndarray<nb::memview, const uint8_t, nb::ndim<1>>;

// Hands `values` to Python without a copy, as a memoryview for pyarrow.py_buffer.
template <class T, class Allocator>
Bytes to_bytes(std::vector<T, Allocator> values) {
  using Vector = std::vector<T, Allocator>;
  values.reserve(1);  // A buffer needs an address even when it is empty.
  auto owned = std::make_unique<Vector>(std::move(values));
  const nb::capsule owner(owned.get(),
                          [](void* held) noexcept { delete static_cast<Vector*>(held); });
  const Vector& held = *owned.release();
  return Bytes(held.data(), {held.size() * sizeof(T)}, owner);
}

template <class... Vectors>
auto columns(Vectors&... vectors) {
  return std::tuple{to_bytes(std::move(vectors))...};
}

}  // namespace epimine
