// The library: every track, and the jobs that make more.

/** @import { Track, View } from "../lib/types.js" */
import { call, listAll, path } from "../lib/api.js";
import {
  ask,
  badge,
  button,
  coalesced,
  empty,
  fileChooser,
  fill,
  h,
  labelled,
  messageOf,
  panel,
  select,
  table,
} from "../lib/dom.js";
import { onEvent } from "../lib/events.js";
import { schemaForm } from "../lib/form.js";
import { clock, counted, size, words } from "../lib/format.js";
import { details } from "./details.js";
import { jobsPanel } from "./jobs.js";

const CONTAINER = /\.(mk[sv]|webm|mp4|m4v|mov)$/i;

/** @type {View} */
export async function libraryView({ parts }, signal) {
  /** @type {Track[]} */
  let tracks = [];
  let chosen = parts[0];
  /** @type {Record<string, string>} */
  let options = {};
  let takesSubtitles = false;
  const [list, side, uploads] = [h("div"), h("div"), h("div", { ariaLive: "polite" })];
  const filter = h("input", {
    type: "search",
    placeholder: "Filter",
    ariaLabel: "Filter the tracks",
    oninput: () => render(),
  });

  function render() {
    const shown = tracks.filter((track) =>
      `${track.name} ${track.kind}`.toLowerCase().includes(filter.value.toLowerCase()),
    );
    const rows = shown.map((track) => [
      button(track.name, () => choose(track.id), {
        className: "name",
        ariaCurrent: track.id === chosen ? "true" : null,
      }),
      words(track.kind),
      [track.format, track.encoding].filter(Boolean).join(", "),
      track.cues ?? "",
      track.duration ? clock(track.duration).slice(0, 8) : "",
      size(track.size),
      track.warning_count > 0 && badge(counted(track.warning_count, "warning"), "warn"),
    ]);
    const advice = "Drop subtitles, a zip of images, depth tracks, fonts or a reference video here.";
    const headings = ["Name", "Kind", "Format", "Cues", "Length", "Size", "Quality"];
    fill(list, tracks.length ? table(headings, rows) : empty("The library is empty", advice));
  }

  async function showChosen() {
    const track = tracks.find(({ id }) => id === chosen);
    const nothing = () => panel("Track", [], empty("No track is chosen", "Choose one to see what was detected in it."));
    fill(side, track ? details(await call("GET", path`tracks/${track.id}`)) : nothing());
  }

  /** @param {string} id */
  async function choose(id) {
    chosen = id;
    history.replaceState(null, "", path`#/library/${id}`);
    render();
    list.querySelector("button[aria-current]")?.closest("button")?.focus();
    await showChosen();
  }

  const refresh = coalesced(async () => {
    tracks = await listAll("tracks");
    render();
    await showChosen();
  });

  /** @param {File[]} files */
  async function upload(files) {
    fill(uploads);
    for (const file of files) {
      const note = h("p", "notice", `Uploading ${file.name}…`);
      uploads.append(note);
      try {
        const query = new URLSearchParams({ ...options, name: file.name });
        if (takesSubtitles && CONTAINER.test(file.name)) query.set("kind", "subtitles");
        chosen = (await call("POST", `tracks?${query}`, file)).id;
        note.remove();
      } catch (error) {
        Object.assign(note, { className: "notice error", textContent: messageOf(error) });
      }
    }
    await refresh();
  }

  async function chooseOptions() {
    const form = await schemaForm("ImportOptions", options);
    const kind = select(
      [
        ["video", "The video"],
        ["subtitles", "A subtitle track"],
      ],
      takesSubtitles ? "subtitles" : "video",
    );
    ask("How the next files are read", "Keep", [labelled("From Matroska and MP4, take", kind), form.element], () => {
      options = form.value();
      takesSubtitles = kind.value === "subtitles";
    });
  }

  const view = h("div", "page split");
  const actions = [filter, button("Import options", chooseOptions), fileChooser(view, "Add files", upload)];
  fill(
    view,
    h(
      "div",
      "stack",
      panel("Tracks", actions, uploads, list),
      jobsPanel(() => tracks, choose, signal),
    ),
    side,
  );
  onEvent(signal, ({ type }) => (type === "track" || type === "connected") && refresh());
  await refresh();
  return view;
}
