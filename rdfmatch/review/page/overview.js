// The whole result: confidences, cut-off, properties, conflicts, decisions and export.

import { abbreviated, answerTag, count, h, paged, pairLine, panel, percent, plural, proof, request, respond } from "./parts.js";

const FORMATS = { alignment: "Alignment format", sameas: "owl:sameAs", sssom: "SSSOM", csv: "CSV" };
let threshold = null; // null: the estimated cut-off

/** A plain link would fail in silence. */
async function download(event) {
  event.preventDefault();
  const link = event.currentTarget;
  if (link.ariaBusy) return;
  link.ariaBusy = true;
  try {
    const response = await respond("export", { query: new URL(link.href).searchParams });
    const name = response.headers.get("Content-Disposition").match(/"(.*)"/)[1];
    const file = h("a", { href: URL.createObjectURL(await response.blob()), download: name });
    file.click();
    setTimeout(() => URL.revokeObjectURL(file.href), 60_000);
  } finally {
    link.ariaBusy = null;
  }
}

function distribution(summary, { open, fail }) {
  const { histogram } = summary;
  // On a linear scale the sure links would flatten the doubtful ones, which are the point.
  const height = (n) => (n ? Math.log1p(n) / Math.log1p(Math.max(...histogram)) : 0);
  const edge = (at) => at / histogram.length;
  const bars = histogram.map((n, at) =>
    h("i", { title: `${plural(n, "pair")} from ${edge(at).toFixed(2)} to ${edge(at + 1).toFixed(2)}`, style: { height: percent(height(n)) } }));
  const line = h("b");
  const slider = h("input", { id: "cut-off", type: "range", min: 0, max: 1, step: 0.01, ariaLabel: "Cut-off" });
  const [figure, kept, above, below] = [h("strong"), h("span", { id: "kept" }), h("div"), h("div")];
  const reset = h("button.more", { onclick: () => move(null) }, `Back to ${summary.cut_off.toFixed(2)}`);
  const exports = Object.entries(FORMATS).map(([format, name]) => [format, h("a.button", { download: "", onclick: (event) => download(event).catch(fail) }, name)]);

  let asking = false;
  async function recount() {
    if (asking) return;
    asking = true;
    const asked = threshold;
    try {
      const cut = await request("cut", { query: asked === null ? {} : { threshold: asked } });
      kept.textContent = `keeps ${plural(cut.sure + cut.scored, "link")}: ${count(cut.sure)} proved or accepted, ${count(cut.scored)} scored`;
      for (const [list, pairs] of [[above, cut.above], [below, cut.below]]) {
        list.replaceChildren(...(pairs.length ? pairs.map((pair) => pairLine(pair, open)) : [h("p.quiet", "None.")]));
      }
    } catch (error) {
      fail(error);
    }
    asking = false;
    if (asked !== threshold) recount();
  }

  function move(to) {
    threshold = to;
    const cutOff = to ?? summary.cut_off;
    slider.value = cutOff;
    line.style.left = percent(cutOff);
    figure.textContent = `Cut-off ${cutOff.toFixed(2)}`;
    reset.hidden = to === null;
    bars.forEach((bar, at) => bar.classList.toggle("linked", edge(at + 0.5) >= cutOff));
    for (const [format, link] of exports) link.href = `api/export?format=${format}${to === null ? "" : `&threshold=${to}`}`;
    recount();
  }

  slider.oninput = () => move(slider.valueAsNumber);
  move(threshold);
  const content = panel("Confidences",
    h("div.cut", h("p", figure, " ", kept, " ", reset), h("p.exports", h("span.quiet", "Export"), exports.map(([, link]) => link))),
    h("div.histogram", bars, line),
    slider,
    h("div.axis.quiet", h("span", "0"), h("span", "pairs that beat their rivals, on a log scale"), h("span", "1")),
    h("div.halves", h("div", h("h3", "The best pairs left out"), below), h("div", h("h3", "The weakest links kept"), above)));
  return { content, refresh: recount };
}

export function overviewView(summary, actions) {
  const list = (title, name, line, empty) =>
    panel([title, summary[name].count > 0 && h("span.total", count(summary[name].count))],
      summary[name].count ? paged(summary[name], line, (start) => request("more", { query: { list: name, start } }), actions) : h("p.quiet", empty));
  const line = (pair) => pairLine(pair, actions.open, typeof pair.answer === "boolean" ? answerTag(pair.answer, pair.mark) : undefined);
  const decision = (pair) => {
    const element = line(pair);
    if (pair.author) element.append(h("span.signature", { title: pair.tool }, `${pair.author}, ${pair.time.replace("T", " ").replace(/:\d\dZ/, " UTC")}`));
    return element;
  };
  const claims = (text) => text.match(/^\S.*(?=:$)/gm)?.join(", ") ?? text;
  const conflict = (text) => h("details", h("summary", abbreviated(claims(text))), proof(text));
  const { content, refresh } = distribution(summary, actions);
  const lists = h("div.halves",
    list("Property correspondences", "properties", line, "None were learned."),
    h("div.stack",
      list("Conflicts", "conflicts", conflict, "Nothing contradicts the axioms or your decisions."),
      summary.withheld.count > 0 && list("Withheld by logic", "withheld", line),
      list("Your decisions", "decisions", decision, "None yet.")));
  return { content: [content, lists], refresh };
}
