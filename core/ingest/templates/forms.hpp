// The rules that version 2 of templates adds to version 1. They go by a word's form and place where
// version 1 knows only the words on its lists.
//
// Each takes the tokens of one message, with a margin of kEnd tokens on both sides.
#pragma once

#include "ingest/templates/tokens.hpp"

namespace epimine::templates {

// Up to eight capitals, three to six digits and perhaps a letter for the severity.
bool is_vendor_code(std::string_view word);

// Marks as variable: dotted names, the name in name:port, units, bytes in hex, and quoted values.
void mark_forms(Token* first, Token* last);

// Marks as variable the names of users that look like English words, such as ahmed.
void mark_names(Token* first, Token* last);

// Takes back the marks on codes such as [MY-011111] and CWWKE0001I.
void keep_vendor_codes(Token* first, Token* last);

// Makes a message the same whether brackets are empty or hold values, and leaves out those that
// only some messages have, such as "(1.2 KB)". Returns the new end.
Token* even_out_brackets(Token* first, Token* last);

}  // namespace epimine::templates
