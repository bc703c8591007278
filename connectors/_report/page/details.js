// What an opened finding shows: its delays, its groups, its exceptions, real lines, and its pattern.

const section = (title, children, className = "") => element("section", { className }, [element("h3", {}, [title]), ...children]);

function drawSpread({ bins, log: isLog, least, low, median, high, end, most }) {
  const chart = element("div", {}, [
    drawBars(bins, Math.max(...bins), "histogram"),
    axis(least, isLog ? "log scale" : "", end === most ? end : `${end} or more`),
  ]);
  const usual = low === high ? "" : `; four in five from ${low} to ${high}`;
  const text = least === most ? `always after ${most}` : `median ${median}${usual}; longest ${most}`;
  return element("div", { className: "spread" }, [chart, note(text)]);
}

function drawDelays({ steps, reached, spreads }) {
  return steps.flatMap((labels, at) => [
    ...(at ? [drawSpread(spreads[at - 1])] : []),
    element("div", { className: "step" }, [drawEvents(labels), note(`${number(reached[at])} ${at ? "got here" : "starts"}`)]),
  ]);
}

function drawGroups({ groups, group_count: count }) {
  if (count > groups.length && groups[0][1] === 1) {
    return [note(visible(`Once in each of ${counted(count, "group")}, such as ${groups.map(([name]) => name).join(", ")}.`))];
  }
  const cells = groups.flatMap(([name, runs]) => [
    element("bdi", {}, [visible(name)]), bar(runs / groups[0][1]), element("span", { className: "number" }, [number(runs)]),
  ]);
  const rest = count > groups.length ? [note(`and ${counted(count - groups.length, "other group")}`)] : [];
  return [element("div", { className: "ranking groups" }, cells), ...rest];
}

function drawRuns(runs) {
  return runs.flatMap(({ start, group, missed, lines }) => [
    element("p", { className: "note" }, [
      `At ${start}`,
      ...(group === null ? [] : [" in ", element("bdi", {}, [visible(group)])]),
      ...(missed ? [`, ${missed.amount} `, ...labelChips(missed.missing)] : []),
    ]),
    ...(lines.length ? [drawLines(lines)] : []),
  ]);
}

function drawMissed({ runs, amount, missing, after, usually }) {
  return element("p", { className: "step" }, [
    element("b", { className: "alert" }, [counted(runs, "run")]), `had ${amount}`, drawEvents(missing),
    ...(after.length ? ["after", drawEvents(after)] : []),
    note(`(it comes in ${usually} of runs)`),
  ]);
}

function drawCopy(text) {
  const code = element("code", {}, [visible(text)]), button = element("button", {}, ["Copy"]);
  button.onclick = async () => {
    getSelection().selectAllChildren(code);
    try {
      await navigator.clipboard.writeText(text);
      button.textContent = "Copied";
    } catch {
      // A browser may keep the clipboard from a local file. The text is selected all the same.
      button.textContent = "Press Ctrl+C";
    }
  };
  return element("div", { className: "copy tools" }, [code, button]);
}

function drawDetails(finding) {
  const { clear, missed, stopped, examples, pattern } = finding;
  const sections = [section("Steps and delays", drawDelays(finding), log.groups ? "" : "wide")];
  if (log.groups) sections.push(section("Where it happens", drawGroups(finding)));
  if (clear) {
    const text = element("p", {}, [...labelChips([clear[0]]), ` is followed by its own ${clear[1]}. This leaves such rows out:`]);
    sections.push(section("An alarm and its own end", [text, drawCopy(clear[2])], "wide"));
  }
  if (missed.length) sections.push(section("Exceptions", [...missed.map(drawMissed), ...drawRuns(stopped)], "wide exceptions"));
  sections.push(section("First occurrences", drawRuns(examples), "wide examples"));
  if (pattern) sections.push(section("Pattern, for epimine find and epimine watch", [drawCopy(pattern)], "wide pattern"));
  return element("div", { className: "details" }, sections);
}
