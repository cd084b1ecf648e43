// The search box and its hits.

import { $, count, h, label, request, score } from "./parts.js";

function hit({ side, iri, label: text, best: [best] }, { go, open, shown, status }) {
  const { card, cluster, query, view } = shown();
  const other = side === "source" ? "target" : "source";
  const partner = best?.[side] === iri ? other : side;
  const comparable = view === "pair" && card.kind === "entities" && ![card.source, card.target].includes(iri);
  const joinable = cluster && !cluster.members.some((member) => member.iri === iri);
  const whole = status().clusters && (view.startsWith("cluster") || !best);
  return h("div.hit",
    h("button.line.pair", { onclick: () => (whole ? go("cluster", { of: iri }) : open(best)), disabled: !best && !whole },
      label(side, text, iri),
      best ? [label(partner, best[`${partner}_label`], best[partner]), score(best)] : h("span.quiet", "no candidate")),
    comparable && h("button.more", { onclick: () => open({ [other]: card[other], [side]: iri }), title: `Compare with ${card[`${other}_label`]}` }, "Swap in"),
    joinable && h("button.more", { onclick: () => go("cluster", { of: query.of, and: iri }) }, "Compare"));
}

export function startSearch(actions) {
  const [box, list] = [$("search"), $("hits")];
  let typing;

  async function search(start = 0) {
    clearTimeout(typing);
    const text = box.value;
    const found = await request("search", { query: { text, start } }).catch(actions.fail);
    if (!found || text !== box.value) return false;
    const listed = start + found.hits.length;
    const lines = found.hits.map((each) => hit(each, actions));
    const end = !found.count ? h("p.quiet", "No label or IRI has these words.")
      : listed < found.count && h("p.quiet.rest", `${count(listed)} of ${count(found.count)} hits `, h("button.further", { onclick: () => search(listed) }, "Show more"));
    if (start) list.lastChild.replaceWith(...lines, end || "");
    else list.replaceChildren(...lines, end || "");
    if (start) lines[0]?.querySelector("button:enabled")?.focus();
    list.hidden = !text.trim() || !(start || $("finder").contains(document.activeElement));
    return true;
  }

  box.oninput = box.onfocus = () => {
    clearTimeout(typing);
    typing = setTimeout(search, 120);
  };
  document.onclick = (event) => (list.hidden ||= !event.composedPath().includes($("finder")));
  list.onclick = (event) => event.target.closest(".hit button")?.blur();

  $("finder").onkeydown = async (event) => {
    const stops = [box, ...list.querySelectorAll(".line:enabled, .further")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && !list.hidden) {
      event.preventDefault();
      const at = stops.findIndex((stop) => stop === event.target || stop.parentNode === event.target.closest(".hit"));
      stops[at + step]?.focus();
      clearTimeout(typing);
    } else if (event.key === "Escape") {
      list.hidden = true;
      event.target.blur();
    } else if (event.key === "Enter" && event.target === box) {
      // The focus leaves only for a hit. Otherwise the letters that follow would be taken for answers.
      const first = (await search()) && list.querySelector(".line:enabled");
      if (!first) return;
      box.blur();
      actions.entered();
      first.click();
    } else if (event.target !== box && /^\S$/u.test(event.key)) box.focus();
  };
}
