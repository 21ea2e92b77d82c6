import assert from "node:assert/strict";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { capture, eventually, file, srt, start } from "./rig.js";

/** Four seconds, side by side, of a wall that stands 14 pixels in front of the screen. */
function stereoFilm() {
  const texture = (x, y) => Math.imul(Math.imul((x >> 1) * 7919 + (y >> 1), 0x9e3779b1) >>> 7, 0x85ebca6b) >>> 24;
  const sample = (_, at) => texture(100 + (at % 960) + (at % 1920 < 960 ? -7 : 7), Math.floor(at / 1920));
  const frame = Buffer.concat([Buffer.from("FRAME\n"), Uint8Array.from({ length: 1920 * 540 }, sample)]);
  return Buffer.concat([Buffer.from("YUV4MPEG2 W1920 H540 F1:1 Cmono\n"), frame, frame, frame, frame]);
}

test("a cue goes from upload through edit, depth and play into the stream", async (t) => {
  const [{ page, folder, errors, subplane, api, click, field, go }, headend] = await Promise.all([
    start(t),
    capture(t),
  ]);
  await go("Library");
  await page.getByText("The library is empty").waitFor();
  const tooFast = "Far more words than any viewer could read in the time that this cue is given";
  await page
    .locator("input[type=file]")
    .setInputFiles([file("film-sbs.y4m", stereoFilm()), file("film.srt", srt([tooFast]))]);
  await page.getByRole("link", { name: "Cue 1" }).click();
  await field("Text").fill("Edited here");
  await click("Place automatically");
  await page.getByText("1 of 1 cue now follow").waitFor();
  await click("Save");
  await page.getByText("Saved.").waitFor();
  const [track] = (await api("GET", "tracks?kind=subtitles")).items;
  const [cue] = await api("GET", `tracks/${track.id}/cues`);
  assert.deepEqual([cue.text, cue.depth[0].shift], ["Edited here", -15]);

  await go("Channels");
  await click("New channel");
  await field("Channel name").fill("one");
  await page.locator("[name='outputs[0].url']").fill(headend.url);
  await page.locator("[name='subtitles[0].profile']").selectOption("3d");
  await click("Create");
  await field("Loop").check();
  await click("Play");
  await field("On air: english").getByText("Edited here").waitFor();
  writeFileSync(join(folder, "air.ts"), headend.bytes());
  const report = JSON.parse(subplane("inspect", "air.ts", "--json", "--png", "aired"));
  assert.deepEqual(report.subtitles[0].shift_range, [-15, -15]);
  writeFileSync(join(folder, "wanted.srt"), srt(["Edited here"]));
  subplane("encode", "wanted.srt", "--shift", "-15", "-o", "wanted.ts");
  subplane("inspect", "wanted.ts", "--png", "wanted");
  const [aired, wanted] = ["aired", "wanted"].map((name) => {
    const first = readdirSync(join(folder, name)).find((entry) => entry.endsWith(".png"));
    return readFileSync(join(folder, name, first));
  });
  assert(aired.equals(wanted), "the picture on air is not that of the edited text");

  await go("Inspector");
  await page.getByText("Nothing inspected yet").waitFor();
  await page.locator("input[type=file]").setInputFiles(join(folder, "air.ts"));
  await page.getByText("shift -15 to -15").waitFor();
  assert.deepEqual(errors, []);
});

test("subtitles come out of a film, and an export says what it loses", async (t) => {
  const { page, errors, click, field, go } = await start(t);
  await go("Library");
  await click("Import options");
  await field("From Matroska and MP4, take").selectOption("subtitles");
  await click("Keep");
  await page.locator("input[type=file]").setInputFiles("../fuzz/seeds/subtitles/ass.mkv");
  await click("Edit");
  await click("Export");
  await field("Format").selectOption("stl");
  await field("Start of programme").fill("10:00:00:00");
  await field("What the format loses").getByText("exact colours").waitFor();
  const [download] = await Promise.all([page.waitForEvent("download"), click("Export")]);
  const stl = readFileSync(await download.path(), "latin1");
  assert.deepEqual(
    [download.suggestedFilename(), stl.slice(3, 11), stl.slice(256, 264)],
    ["ass.stl", "STL25.01", "10000000"],
  );
  assert.deepEqual(errors, []);
});

test("markup from users stays text in every view", async (t) => {
  const { page, url, errors, api, field, go } = await start(t);
  const markup = "<script>alert(1)</script><img src=x onerror=alert(1)>";
  const cues = [{ start: 0, end: 600, content: { text: { paragraphs: [{ spans: [{ text: markup }] }] } } }];
  const { id } = await api("POST", `tracks?name=${encodeURIComponent("<img src=x>.json")}`, JSON.stringify({ cues }));
  await api("PUT", "channels/one", JSON.stringify({ mux_rate: 600_000, subtitles: [{ name: "english" }] }));
  await api("POST", "channels/one/subtitles/english/play", JSON.stringify({ track: id }));
  const showsAsText = async (place, text) => {
    await place.getByText(text).first().waitFor();
    assert.equal(await page.locator("main script, main img").count(), 0);
  };
  await showsAsText(field("On air: english"), markup);
  await showsAsText(field("As-run log"), markup);
  await page.getByRole("link", { name: "one", exact: true }).click();
  await field("Live subtitle").fill(`Live ${markup}`);
  await page.keyboard.press("Enter");
  await showsAsText(field("On air: english"), `Live ${markup}`);
  await go("Library");
  await showsAsText(field("Tracks"), "<img src=x>.json");
  await page.goto(`${url}/#/editor/${id}`);
  await showsAsText(field("Cues"), markup);
  assert.deepEqual(errors, []);
});

test("cues are edited by key and by pointer among 5,000, and each edit is undone", async (t) => {
  const { page, url, errors, api, click, field } = await start(t);
  const texts = Array.from({ length: 5000 }, (_, n) => `<i>Cue</i> ${n + 1}`);
  const { id } = await api("POST", "tracks?name=long.srt", srt(texts));
  const saved = async () => {
    await Promise.all([
      page.waitForResponse((response) => response.request().method() === "PUT"),
      page.keyboard.press("Control+s"),
    ]);
    return api("GET", `tracks/${id}/cues`);
  };
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  const original = await api("GET", `tracks/${id}/cues`);
  await page.goto(`${url}/#/editor/${id}?cue=4999`);
  await page.getByRole("option", { name: "Cue 4999", selected: true }).waitFor();
  assert((await field("Cues").getByRole("option").count()) < 50);

  await press("m", "Home", "s");
  const timeline = await field("Timeline of the cues").boundingBox();
  const [x, y] = [timeline.x + (timeline.width * 8) / 30, timeline.y + 32];
  await page.mouse.move(x, y);
  await page.mouse.down();
  await page.mouse.move(x + (timeline.width * 0.4) / 30, y, { steps: 3 });
  await page.mouse.up();
  await field("Text").evaluate((area) => {
    area.focus();
    area.setSelectionRange(4, 5);
  });
  await field("Shift of the selected words").fill("-20");
  await press("Tab");
  await click("Shift all");
  await field("By").fill("1:00");
  await click("Shift");
  const cues = await saved();
  const brief = ({ start, end, text }) => [start, end, text];
  assert.deepEqual(
    [0, 1, 3].map((n) => brief(cues[n])),
    [
      [61, 62.5, "Cue"],
      [62.5, 63.5, "1"],
      [67.4, 69.9, "Cue 3"],
    ],
  );
  assert.deepEqual([cues.length, cues[4999].text], [5000, "Cue 4999\nCue 5000"]);
  const spans = cues[3].styled.paragraphs[0].spans;
  assert.deepEqual([spans[0].style, spans.at(-1)], [{ italic: true }, { text: "3", depth: [{ time: 0, shift: -20 }] }]);

  await press(...Array(5).fill("Control+z"));
  assert.deepEqual(await saved(), original);
  assert.deepEqual(errors, []);
});

test("another person's edit is not overwritten", async (t) => {
  const { page, url, api, click, field } = await start(t);
  const { id } = await api("POST", "tracks?name=film.srt", srt(["Old"]));
  await page.goto(`${url}/#/editor/${id}`);
  await field("Text").fill("Mine");
  const theirs = JSON.stringify(await api("GET", `tracks/${id}/document`)).replace("Old", "Theirs");
  await api("PUT", `tracks/${id}/document`, theirs, { "if-match": "*" });
  await click("Save");
  await click("Save mine as a copy");
  await page.getByRole("heading", { name: "film (copy).json" }).waitFor();
  const tracks = (await api("GET", "tracks")).items;
  const texts = await Promise.all(tracks.map(async (track) => (await api("GET", `tracks/${track.id}/cues`))[0].text));
  assert.deepEqual(texts, ["Mine", "Theirs"]);
});

test("it asks for a token, puts an error beside its field, and says when the connection is lost", async (t) => {
  let token;
  const { page, service, click, field } = await start(t, (subplane) => {
    token = subplane("token", "create", "desk", "--role", "administrator").trim();
  });
  await field("Token").fill("wrong");
  await click("Sign in");
  await page.getByRole("dialog").getByRole("alert").waitFor();
  await field("Token").fill(token);
  await click("Sign in");
  await click("New channel");
  await field("Channel name").fill("one");
  await page.locator("[name='subtitles[0].pid']").fill("17");
  await click("Create");
  await page.locator("[data-path='subtitles[0].pid']").getByText("PID 17 is reserved").waitFor();
  service.kill("SIGKILL");
  await eventually("the banner", () => page.getByText("The connection to the service is lost").isVisible());
});
