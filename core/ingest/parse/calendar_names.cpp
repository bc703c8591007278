#include "ingest/parse/calendar_names.hpp"

#include <algorithm>
#include <span>
#include <string>
#include <unordered_map>

namespace epimine {
namespace {

// One language a row. A slash parts the forms of one name. Where two languages differ about a short
// form, the earlier row decides: "mar" is March, and not the Finnish November.
constexpr std::string_view kMonths[] = {
    "january february march april may june july august september october november december",
    "januar/jänner februar/feber märz/maerz/mrz april mai juni juli august september oktober "
    "november dezember",
    "janvier février/fevrier mars avril mai juin juillet août/aout septembre octobre novembre "
    "décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre/setiembre octubre noviembre "
    "diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart/mrt april mei juni juli augustus september oktober november december",
    "januari februari mars/marts april maj juni juli augusti september oktober november desember",
    "gener febrer març abril maig juny juliol agost setembre octubre novembre desembre",
    "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie "
    "decembrie",
    "styczeń/stycznia luty/lutego marzec/marca kwiecień/kwietnia maja czerwiec/czerwca "
    "lipiec/lipca sierpień/sierpnia wrzesień/września październik/października listopada "
    "grudzień/grudnia",
    "leden/ledna února březen/března duben/dubna květen/května červen/června/čvn "
    "červenec/července/čvc srpen/srpna září říjen/října listopadu prosinec/prosince",
    "januára februára marec/marca apríla mája júna júla augusta septembra októbra novembra "
    "decembra",
    "január február március április május június július augusztus szeptember október november "
    "december",
    "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta "
    "syyskuuta lokakuuta marraskuuta joulukuuta",
    "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
    "januari februari maret april mei juni juli agustus/agt september oktober november desember",
    "январь/января февраль/февраля марта апрель/апреля май/мая июнь/июня июль/июля августа "
    "сентябрь/сентября октябрь/октября ноябрь/ноября декабрь/декабря",
    "січень/січня лютий/лютого березень/березня квітень/квітня травень/травня червень/червня "
    "липень/липня серпень/серпня вересень/вересня жовтень/жовтня листопада грудень/грудня",
    "ιανουαρίου φεβρουαρίου μαρτίου/μάρτιος απριλίου/απρίλιος μαΐου/μάιος/μαϊ ιουνίου/ιούνιος "
    "ιουλίου/ιούλιος αυγούστου/αύγουστος σεπτεμβρίου οκτωβρίου/οκτώβριος νοεμβρίου/νοέμβριος "
    "δεκεμβρίου",
};
// Which day a name means does not matter, as the date follows it.
constexpr std::string_view kWeekdays[] = {
    "monday/tuesday/wednesday/thursday/friday/saturday/sunday",
    "montag/dienstag/mittwoch/donnerstag/freitag/samstag/sonntag/mo/di/mi/do/fr/sa/so",
    "lundi/mardi/mercredi/jeudi/vendredi/samedi/dimanche",
    "lunes/martes/miércoles/jueves/viernes/sábado/domingo",
    "lunedì/martedì/mercoledì/giovedì/venerdì/sabato/domenica",
    "segunda/terça/quarta/quinta/sexta",
    "maandag/dinsdag/woensdag/donderdag/vrijdag/zaterdag/zondag/ma/wo/vr/za/zo",
    "måndag/mandag/tisdag/tirsdag/onsdag/torsdag/fredag/lördag/lørdag/söndag/søndag",
    "poniedziałek/wtorek/środa/czwartek/piątek/sobota/niedziela",
    "пн/вт/ср/чт/пт/сб/вс",
};
constexpr size_t kShortest = 3;

// Right for the Latin, Greek and Cyrillic letters in the names above.
char32_t lower_case(char32_t letter) {
  if (letter < 0x80) return letter | 0x20;
  if (letter <= 0xDE || (letter >= 0x391 && letter <= 0x3AB)) return letter + 0x20;
  if ((letter >= 0x139 && letter <= 0x148) || (letter >= 0x179 && letter <= 0x17E)) {
    return letter + letter % 2;
  }
  if (letter == 0x130) return 'i';
  if (letter >= 0x100 && letter <= 0x177) return letter | 1;
  if (letter >= 0x400 && letter <= 0x42F) return letter + (letter < 0x410 ? 0x50 : 0x20);
  return letter;
}

// The letters at the start of `text`, in lower case. Each takes one or two bytes of UTF-8.
std::u32string take_word(std::string_view& text) {
  std::u32string word;
  while (!text.empty()) {
    char32_t letter = static_cast<unsigned char>(text[0]);
    const bool wide = letter >= 0xC3 && letter <= 0xD1 && text.size() > 1;
    if (wide) {
      letter = (letter & 0x1F) << 6 | (text[1] & 0x3F);
    } else if ((letter | 0x20) < 'a' || (letter | 0x20) > 'z') {
      break;
    }
    word.push_back(lower_case(letter));
    text.remove_prefix(1 + wide);
  }
  return word;
}

using Names = std::unordered_map<std::u32string, int>;

// Every name, and each start of one that fits no other name of its language, with its number.
Names numbered(std::span<const std::string_view> languages) {
  Names names;
  for (std::string_view language : languages) {
    Names starts;
    for (int number = 1; !language.empty();) {
      const std::u32string name = take_word(language);
      names.emplace(name, number);
      for (size_t size = kShortest; size < name.size(); ++size) {
        int& known = starts.emplace(name.substr(0, size), number).first->second;
        if (known != number) known = 0;
      }
      number += language.starts_with(' ');
      language.remove_prefix(std::min<size_t>(1, language.size()));
    }
    names.merge(starts);
  }
  return names;
}

// A name may run into the next field, as in ThuMar14, so its first three letters are tried too.
int take_name(std::string_view& text, const Names& names) {
  for (const size_t most : {text.size(), kShortest}) {
    std::string_view rest = text.substr(0, most);
    const size_t before = rest.size();
    if (const auto found = names.find(take_word(rest)); found != names.end() && found->second) {
      text.remove_prefix(before - rest.size());
      return found->second;
    }
  }
  return 0;
}

}  // namespace

int take_month(std::string_view& text) {
  static const Names months = numbered(kMonths);
  return take_name(text, months);
}

bool take_weekday(std::string_view& text) {
  static const Names weekdays = numbered(kWeekdays);
  std::string_view rest = text;
  if (take_month(rest)) {
    // "mar" is a French or Spanish Tuesday only if a month comes after it.
    rest.remove_prefix(std::min(rest.find_first_not_of(" ,.0123456789"), rest.size()));
    if (rest.starts_with("de ")) rest.remove_prefix(3);
    if (!take_month(rest)) return false;
  }
  return take_name(text, weekdays);
}

}  // namespace epimine
