// Saving and exporting.

/** @import { Warning } from "../lib/types.js" */
/** @import { Session } from "./session.js" */
import { API, Problem, call, path, runJob } from "../lib/api.js";
import { ask, button, download, fill, h, labelled, messageOf, select, toast } from "../lib/dom.js";
import { counted } from "../lib/format.js";

const FORMATS = [
  ["srt", "SRT"],
  ["webvtt", "WebVTT"],
  ["imsc", "IMSC"],
  ["ebu-tt-d", "EBU-TT-D"],
  ["stl", "EBU STL"],
  ["scc", "SCC"],
  ["json", "JSON, with everything"],
  ["ts", "Transport stream"],
];
/** These keep the timecodes of the uploaded file, unless they are given another start. */
const WITH_TIMECODES = ["ebu-tt-d", "stl", "scc"];

/**
 * Another person's edit is never overwritten.
 * @param {Session} session
 * @returns {Promise<boolean>} Whether it is saved.
 */
export async function save(session) {
  try {
    await session.save();
  } catch (error) {
    if (!(error instanceof Problem && error.status === 412)) throw error;
    offerCopy(session);
    return false;
  }
  const { warning_count: count } = session.track;
  toast(count ? `Saved, with ${counted(count, "warning")}.` : "Saved.");
  return true;
}

/** @param {Session} session */
function offerCopy(session) {
  const name = h("input", { required: true, value: `${session.track.name.replace(/\.[^.]*$/, "")} (copy).json` });
  const discard = button("Discard mine and load theirs", () =>
    session.load().then(() => discard.closest("dialog")?.close()),
  );
  const content = [
    h("p", {}, "Someone else has saved this track since you opened it."),
    labelled("Name of the copy", name),
    discard,
  ];
  ask("The track has changed", "Save mine as a copy", content, async () => {
    const { id } = await call("POST", path`tracks?name=${name.value}`, { ...session.rest, cues: session.cues });
    session.saved = session.cues;
    location.hash = path`#/editor/${id}`;
  });
}

/** @param {Session} session */
export function exportTrack(session) {
  const format = select(FORMATS, undefined, () => showLosses());
  const start = h("input", { placeholder: "As in the file", onchange: () => showLosses() });
  const losses = h("ul", { className: "warnings", ariaLabel: "What the format loses", ariaLive: "polite" });
  const query = () => {
    const own = !start.disabled && start.value.trim();
    return new URLSearchParams([["format", format.value], ...(own ? [["start", own]] : [])]).toString();
  };
  const route = path`tracks/${session.track.id}/export`;
  /** @returns {Promise<Warning[]>} */
  const warnings = async () => (format.value === "ts" ? [] : call("GET", `${route}/warnings?${query()}`));

  let requests = 0;
  async function showLosses() {
    start.disabled = !WITH_TIMECODES.includes(format.value);
    const request = ++requests;
    /** @type {Warning[]} */
    const found = await warnings().catch((error) => [{ code: "", message: messageOf(error) }]);
    const items = found.map(({ cue, message }) =>
      h("li", {}, h("span", {}, cue ? `Cue ${cue}` : ""), h("span", {}, message)),
    );
    if (request === requests) fill(losses, items);
  }

  const progress = h("progress", { hidden: true, ariaLabel: "Encoding" });
  const advice = h(
    "small",
    {},
    "Edits are saved first. A stream has the profile, style and depth track of the preview.",
  );
  showLosses();
  const content = [labelled("Format", format), labelled("Start of programme", start), losses, advice, progress];
  ask("Export", "Export", content, async () => {
    if (session.isDirty && !(await save(session))) return;
    const { track, depth, service, fps } = session;
    if (format.value !== "ts") {
      // A refusal is shown here, and not downloaded. The edits that were just saved may lose more.
      const { length } = await warnings();
      if (length) toast(`Exported, with ${counted(length, "warning")}.`, "warn");
      return download(`${API}${route}?${query()}`);
    }
    const language = /^[a-z]{2,3}(-|$)/i.test(track.language ?? "") ? track.language : undefined;
    const stream = {
      channel: { fps, subtitles: [{ ...service, language }] },
      tracks: [{ track: track.id, depth: depth?.id }],
    };
    const id = await runJob({ stream }, (value) => Object.assign(progress, { value, hidden: false }));
    download(API + path`tracks/${id}/original`);
  });
}
