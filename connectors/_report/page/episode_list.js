// A packed list of episodes. Rows stay in typed arrays; only those on screen become objects.

// `values` rise, so ordering rows by their codes orders them by value.
class Column {
  constructor({ values, width, codes }) {
    this.values = values;
    this.codes = new { 8: Uint8Array, 16: Uint16Array, 32: Uint32Array }[width](decode(codes).buffer);
  }

  at(row) {
    return this.values[this.codes[row]];
  }

  offsets() {
    const offsets = new Uint32Array(this.codes.length + 1);
    for (let i = 0; i < this.codes.length; i++) offsets[i + 1] = offsets[i] + this.at(i);
    return offsets;
  }
}

class Episodes {
  constructor({ count, timelines, ...columns }) {
    this.count = count;
    this.timelines = decode(timelines);
    for (const [name, packed] of Object.entries(columns)) this[name] = new Column(packed);
    this.firstStep = this.length.offsets();
    this.firstEvent = this.step_sizes.offsets();
    this.lowered = this.events.values.map((label) => label.toLowerCase());
  }

  steps(row) {
    const steps = [];
    for (let step = this.firstStep[row]; step < this.firstStep[row + 1]; step++) {
      const codes = this.events.codes.subarray(this.firstEvent[step], this.firstEvent[step + 1]);
      steps.push(Array.from(codes, (code) => this.events.values[code]));
    }
    return steps;
  }

  // All rows, as a stable counting sort by one column, or as mined.
  ordered(name, descending) {
    const rows = new Uint32Array(this.count);
    if (!name) return rows.map((_, row) => row);
    const { values, codes } = this[name];
    const rank = (row) => (descending ? values.length - 1 - codes[row] : codes[row]);
    const next = new Uint32Array(values.length + 1);
    for (let row = 0; row < this.count; row++) next[rank(row) + 1]++;
    for (let i = 1; i < next.length; i++) next[i] += next[i - 1];
    for (let row = 0; row < this.count; row++) rows[next[rank(row)]++] = row;
    return rows;
  }

  // A term is part of a label, or a whole label in quotes. Commas join conditions and arrows order
  // terms, unless the query as it stands is part of a label.
  matching(rows, query) {
    const text = query.trim().toLowerCase();
    if (!text) return rows;
    const literal = this.lowered.some((label) => label.includes(text));
    const conditions = literal ? [[text]] : text.split(",").map((part) => part.split(/->|→/));
    const chains = conditions.map((terms) =>
      terms.map((term) => term.trim()).filter(Boolean).map((term) => this.labelsWith(term)),
    );
    return rows.filter((row) => chains.every((chain) => this.holds(row, chain)));
  }

  labelsWith(term) {
    const whole = /^"(.*)"$/.exec(term)?.[1];
    return Uint8Array.from(this.lowered, (label) => label === whole || label.includes(term));
  }

  holds(row, chain) {
    let found = 0;
    for (let step = this.firstStep[row]; step < this.firstStep[row + 1] && found < chain.length; step++) {
      for (let event = this.firstEvent[step]; event < this.firstEvent[step + 1]; event++) {
        if (chain[found][this.events.codes[event]]) {
          found++;
          break;
        }
      }
    }
    return found === chain.length;
  }
}
