// Sends dropped or chosen files to the server.

import { ask, counted } from "#review/server.js";
import { byId } from "#viewer/recording.js";

/** @returns {Promise<{name: string, file: File}[]>} All files at or below a dropped entry. */
async function filesOf(entry) {
  if (entry.isFile)
    return [{ name: entry.fullPath.slice(1), file: await new Promise((...ends) => entry.file(...ends)) }];
  const reader = entry.createReader();
  const found = [];
  // A folder comes in batches, of which the last is empty.
  for (let batch = [null]; batch.length; ) {
    batch = await new Promise((...ends) => reader.readEntries(...ends));
    found.push(...(await Promise.all(batch.map(filesOf))).flat());
  }
  return found;
}

function named(file) {
  return { name: file.webkitRelativePath || file.name, file };
}

/** Resolves to false if it was cancelled. Only this kind of request reports its progress. */
function put(drop, { name, file }, onProgress) {
  return new Promise((resolve, reject) => {
    const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    request.open("PUT", `/api/drops/${drop}?name=${encodeURIComponent(name)}`);
    request.upload.onprogress = (event) => onProgress(event.loaded);
    request.onabort = () => resolve(false);
    const fail = () => reject(new Error(request.response?.error ?? `${name} could not be copied. Drop it again.`));
    request.onerror = fail;
    request.onload = () => (request.status === 200 ? resolve(true) : fail());
    byId("upload-cancel").onclick = () => request.abort();
    request.send(file);
  });
}

function check(files) {
  const { mostFiles, mostFileBytes } = JSON.parse(byId("drop").dataset.limits);
  const large = files.find(({ file }) => file.size > mostFileBytes);
  const excess = large ? `${large.name} is over ${mostFileBytes / 2 ** 30} GB` : `That is over ${mostFiles} files`;
  if (large || files.length > mostFiles) throw new Error(`${excess}. Use “rhythmlab analyze” for it.`);
}

async function send(files) {
  check(files);
  const { drop } = await ask("/api/list/open-drop", {});
  const progress = Object.assign(byId("upload-progress"), { value: 0 });
  progress.max = files.reduce((bytes, { file }) => bytes + file.size, 1);
  byId("upload-text").textContent = `Copying ${counted(files.length, "file")}`;
  byId("upload").hidden = false;
  let isWhole = false;
  try {
    for (const each of files) {
      const before = progress.value;
      if (!(await put(drop, each, (bytes) => Object.assign(progress, { value: before + bytes })))) return;
    }
    isWhole = true;
  } finally {
    byId("upload").hidden = true;
    await ask(`/api/list/${isWhole ? "analyze-drop" : "abandon-drop"}`, { drop });
  }
}

export function connectDrop(onSent) {
  let last = Promise.resolve();

  function take(files) {
    const sending = last.then(() => files.length && send(files)).then(onSent);
    // One drop at a time, whether or not the last one failed.
    last = sending.catch(() => {});
    return sending;
  }

  for (const id of ["files", "folder"]) {
    byId(id).addEventListener("change", async (event) => {
      const files = [...event.target.files].map(named);
      event.target.value = "";
      await take(files);
    });
  }
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    byId("drop").classList.add("over");
  });
  document.addEventListener("dragleave", () => byId("drop").classList.remove("over"));
  document.addEventListener("drop", async (event) => {
    event.preventDefault();
    byId("drop").classList.remove("over");
    const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
    const plain = [...event.dataTransfer.files].map(named);
    await take(entries.length ? (await Promise.all(entries.map(filesOf))).flat() : plain);
  });
}
