// Saving and exporting.

/** @import { Session } from "./session.js" */
import { API, Problem, call, path, runJob } from "../lib/api.js";
import { ask, button, download, h, labelled, select, toast } from "../lib/dom.js";
import { counted } from "../lib/format.js";

const FORMATS = [
  ["srt", "SRT"],
  ["webvtt", "WebVTT"],
  ["imsc", "IMSC"],
  ["json", "JSON, with everything"],
  ["ts", "Transport stream"],
];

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
  const format = select(FORMATS);
  const progress = h("progress", { hidden: true, ariaLabel: "Encoding" });
  const advice = h(
    "small",
    {},
    "Edits are saved first. A stream has the profile, style and depth track of the preview.",
  );
  ask("Export", "Export", [labelled("Format", format), advice, progress], async () => {
    if (session.isDirty && !(await save(session))) return;
    const { track, depth, service, fps } = session;
    if (format.value !== "ts") return download(API + path`tracks/${track.id}/export?format=${format.value}`);
    const language = /^[a-z]{2,3}(-|$)/i.test(track.language ?? "") ? track.language : undefined;
    const stream = {
      channel: { fps, subtitles: [{ ...service, language }] },
      tracks: [{ track: track.id, depth: depth?.id }],
    };
    const id = await runJob({ stream }, (value) => Object.assign(progress, { value, hidden: false }));
    download(API + path`tracks/${id}/original`);
  });
}
