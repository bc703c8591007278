#include "ingest/templates/words.hpp"

#include <algorithm>
#include <vector>

namespace epimine::templates {
namespace {

// A list of short words, given as one text with spaces.
class WordList {
 public:
  explicit WordList(std::string_view words) {
    while (!words.empty()) {
      const std::string_view word = words.substr(0, words.find(' '));
      by_length_.at(word.size()).push_back(word);
      words.remove_prefix(std::min(word.size() + 1, words.size()));
    }
  }

  bool has(std::string_view word) const {
    return has(word, [](char given, char listed) { return given == listed; });
  }
  // For a list in lower case.
  bool has_in_any_case(std::string_view word) const {
    return has(word, [](char given, char listed) { return (given | 0x20) == listed; });
  }
  bool has_in_any_case_with_any_digits(std::string_view word) const {
    return has(word, [](char given, char listed) {
      return (given | 0x20) == listed || (class_of(given) & class_of(listed) & kDigit);
    });
  }

 private:
  template <class Same>
  bool has(std::string_view word, Same same) const {
    if (word.size() >= by_length_.size()) return false;
    return std::ranges::any_of(by_length_[word.size()], [&](std::string_view listed) {
      return std::equal(word.begin(), word.end(), listed.begin(), same);
    });
  }

  std::array<std::vector<std::string_view>, 16> by_length_;
};

const WordList kDomains(
    "com net org edu gov mil int io info biz cloud local localdomain lan internal arpa example "
    "ar at au be br ca ch cn cz de dk es eu fi fr hk ie il in it jp kr mx nl no nz pl pt ru se sg "
    "tr tw ua uk us vn za");
const WordList kFileEndings(
    "log txt csv tsv json xml yaml yml conf cfg ini dat db tmp bak pid sock gz zip tar jar war dll "
    "exe sys so ko bin sh py rb js php html htm css png jpg jpeg gif pdf doc docx xls xlsx plist");
const WordList kNames("ipv4 ipv6 utf8 utf-8 sha1 sha256 md5 x509 oauth2 log4j s3 ec2 k8s i2c");
const WordList kDateNames(
    "Mon Tue Wed Thu Fri Sat Sun Monday Tuesday Wednesday Thursday Friday Saturday Sunday Jan Feb "
    "Mar Apr May Jun Jul Aug Sep Oct Nov Dec January February March April June July August "
    "September October November December");
const WordList kUnits(
    "B kB KB MB GB TB KiB MiB GiB TiB kb mb gb ns us ms s sec secs min mins AM PM UTC GMT CET CEST "
    "EST EDT CST CDT MST MDT PST PDT");
const WordList kMethods("GET HEAD POST PUT PATCH DELETE OPTIONS");
const WordList kStateKeys(
    "state status event action act op operation method result res outcome reason cause error err "
    "type kind level severity alarm alert fault code msg message");
const WordList kStates(
    "up down on off ok open opened close closed start started stop stopped running ready active "
    "inactive online offline enabled disabled connected disconnected success succeeded fail "
    "failed failure error denied allowed timeout");
const WordList kIdentityKeys(
    "user username login account host hostname name id file filename path session client");
const WordList kProse(
    "a an the is was has not and or to in on of for by with all any no login logout logon logoff "
    "unknown invalid illegal request response reply data input error lock name account access "
    "password session space mode create update delete read write");
const WordList kAfterNames("from by on at in is was has had not does did cannot could");

// Version 2 adds these.
const WordList kLongUnits(
    "byte bytes millisecond milliseconds second seconds minute minutes hour hours day days");
const WordList kMeasures("port line size length count total time pid uid version");
const WordList kProseKeys("text title description desc detail details summary query statement");
const WordList kBeforeUser("for by as of to from invalid illegal unknown authenticating");
const WordList kAuxiliaries("is was has had does did cannot could not");

bool is_letter(char c) { return class_of(c) & kLetter; }

}  // namespace

// A word of four letters or fewer, such as fred, is more likely a name.
bool has_english_ending(std::string_view word) {
  return word.size() > 4 &&
         (word.ends_with("ed") || word.ends_with("ing") || word.ends_with("tion"));
}

bool is_value(std::string_view word, uint16_t classes) {
  if (!(classes & kNotHex)) return word.size() >= 8;
  if (classes & kSlash) {
    // One slash between two words is prose, as in read/write or I/O.
    const size_t first = word.find_first_of("/\\");
    return first == 0 || word[first] == '\\' || first != word.find_last_of("/\\") ||
           (classes & kDot);
  }
  if (classes & kAt) return word.front() != '@' && word.back() != '@';
  if (!(classes & kDot)) return false;
  const std::string_view last = word.substr(word.rfind('.') + 1);
  const bool package =
      !(classes & kUpper) && (word.starts_with("com.") || word.starts_with("org."));
  return package || kDomains.has(last) || kFileEndings.has(last);
}

bool is_name_with_digits(std::string_view word, uint16_t classes) {
  if (word.front() == '%') return !(classes & kLower) && std::ranges::count(word, '-') >= 2;
  if (!is_letter(word.front())) return false;
  if (kNames.has_in_any_case(word) || kNames.has(word)) return true;
  if (classes & (kDot | kSlash | kAt | kSign)) return false;
  // One short number, with a whole word after it and no other digit.
  constexpr std::string_view kDigits = "0123456789";
  const size_t first = word.find_first_of(kDigits), last = word.find_last_of(kDigits);
  if (last - first > 1 || (word[first - 1] == '_' && (classes & kLower))) return false;
  const std::string_view rest = word.substr(last + 1);
  const bool starts_a_word = rest.size() > 3 && (rest[0] == '_' || (class_of(rest[0]) & kUpper));
  return starts_a_word && (rest[0] == '_' || (class_of(rest[1]) & class_of(rest[2]) & kLower));
}

bool has_shape_of_a_name(std::string_view word) {
  return is_letter(word.front()) && kNames.has_in_any_case_with_any_digits(word);
}

bool is_fault_code(std::string_view word) {
  size_t capitals = 0;
  while (capitals < word.size() && (class_of(word[capitals]) & kUpper)) ++capitals;
  if (capitals == 0 || capitals > 5) return false;
  word.remove_prefix(capitals);
  word.remove_prefix(word.starts_with('-'));
  return word.size() >= 3 && word.size() <= 6 &&
         std::ranges::all_of(word, [](char c) { return class_of(c) & kDigit; });
}

bool is_date_name(std::string_view word) { return kDateNames.has(word); }

bool is_unit(std::string_view word) { return kUnits.has(word); }

bool is_http_method(std::string_view word) { return kMethods.has(word); }

bool is_state_key(std::string_view word) {
  // The last part decides in old_state and job.status.
  return kStateKeys.has_in_any_case(word.substr(word.find_last_of("_.-") + 1));
}

bool is_state(std::string_view word) { return kStates.has_in_any_case(word); }

bool is_identity_key(std::string_view word) { return kIdentityKeys.has_in_any_case(word); }

bool is_prose(std::string_view word) {
  return has_english_ending(word) || kProse.has_in_any_case(word) || is_state(word);
}

bool follows_a_name(std::string_view word) {
  return kAfterNames.has(word) || (word.size() > 4 && word.ends_with("ed"));
}

bool is_long_unit(std::string_view word) { return kLongUnits.has_in_any_case(word); }

bool is_measure(std::string_view word) { return kMeasures.has(word); }

bool is_prose_key(std::string_view word) { return kProseKeys.has_in_any_case(word); }

bool introduces_a_user(std::string_view word) { return kBeforeUser.has_in_any_case(word); }

bool is_verb(std::string_view word) {
  return kAuxiliaries.has(word) || (word.size() > 4 && word.ends_with("ed"));
}

}  // namespace epimine::templates
