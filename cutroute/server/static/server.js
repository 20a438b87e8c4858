// This tab's jobs on the server. Addresses are relative, so each holds the secret.
export async function request(path, body) {
  const response = await fetch(path, body === undefined ? {} : { method: "POST", body }).catch(() => {
    throw new Error("cutroute no longer answers. Start it again with: cutroute open");
  });
  if (response.ok) return response;
  throw Object.assign(new Error((await response.json()).error), { isGone: response.status === 410, isOutdated: response.status === 409 });
}

// One drawing. Its plain fields outlast a reload, except for `file`.
export class Job {
  key = "";
  name = "";
  digest = "";
  choices = null;
  history = [];
  // As a part of a layout:
  count = "1";
  questions = 0;
  cutsSeveralColours = false;
  ofTheDrawing = {};

  // A POST of the `file` to the address `source` opens the drawing. A layout has no source, as only the server has it.
  constructor(source = "", file = null) {
    this.source = source;
    this.file = file;
  }

  static ofFile(file, isPart) {
    return new Job(`jobs?name=${encodeURIComponent(file.name)}${isPart ? "&part=1" : ""}`, file);
  }

  toJSON() {
    return { ...this, file: null, source: this.file ? "" : this.source };
  }

  async upload() {
    if (!this.source) throw new Error(`${this.name}: this was put away to make room for other tabs. Open it again.`);
    this.key = (await (await request(this.source, this.file ?? "")).json()).job;
  }

  // The server forgets a job that has long been idle, so it may need the drawing and the choices again.
  async ask(action, message = {}) {
    const send = (what, content) => request(`jobs/${this.key}/${what}`, JSON.stringify(content));
    try {
      return await send(action, message);
    } catch (error) {
      if (!error.isGone) throw error;
      await this.upload();
      if (this.choices) await send("choose", { choices: this.choices });
      if (!["download", "restart"].includes(action)) return send(action, message);
      throw Object.assign(new Error("This job was put away to make room for other tabs. Press Route again."), { isOutdated: true });
    }
  }

  // Return what the page is to show after an action.
  async view(action, message) {
    const view = await (await this.ask(action, message)).json();
    const { name, choices, ofTheDrawing, cutsSeveralColours } = view;
    Object.assign(this, { name, choices, ofTheDrawing, cutsSeveralColours, questions: view.questions.length });
    return view;
  }

  // Return the result of an action that takes long, and tells its progress meanwhile.
  async work(action, message, onProgress) {
    const response = await this.ask(action, { choices: this.choices, ...message });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = ""; ; ) {
      const { value, done } = await reader.read().catch(() => ({ value: "", done: true }));
      if (done) throw new Error("cutroute stopped before it was done. Start it again with: cutroute open");
      const lines = (rest + value).split("\n");
      rest = lines.pop();
      for (const line of lines.map((text) => JSON.parse(text))) {
        if (line.error) throw new Error(line.error);
        if (line.result) return line.result;
        onProgress(line);
      }
    }
  }

  stop() {
    return request(`jobs/${this.key}/stop`, "");
  }

  close() {
    if (this.key) navigator.sendBeacon(`jobs/${this.key}/close`);
  }
}
