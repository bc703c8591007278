// The labels of a stream, on their way between Python and a RowOrder.
#pragma once

#include "bindings/bindings.hpp"
#include "watch/row_order.hpp"

namespace epimine {

// A label is an int, or text as bytes.
inline std::vector<std::string> keys_of(const std::vector<nb::object>& labels) {
  std::vector<std::string> keys;
  for (const nb::object& label : labels) {
    if (nb::isinstance<nb::bytes>(label)) {
      const auto bytes = nb::borrow<nb::bytes>(label);
      keys.emplace_back(bytes.c_str(), bytes.size());
    } else {
      keys.emplace_back(IntegerKey(nb::cast<int64_t>(label)));
    }
  }
  return keys;
}

inline LabelType label_type(bool integers) {
  return integers ? LabelType::integer : LabelType::text;
}

inline auto columns_of(watch::LabelColumn& labels) {
  return columns(labels.places, labels.numbers, labels.offsets, labels.text);
}

}  // namespace epimine
