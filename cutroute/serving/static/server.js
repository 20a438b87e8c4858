// This tab's job on the server. Addresses are relative, so each holds the secret.
export async function request(path, body) {
  const response = await fetch(path, body === undefined ? {} : { method: "POST", body }).catch(() => {
    throw new Error("cutroute no longer answers. Start it again with: cutroute open");
  });
  if (response.ok) return response;
  throw Object.assign(new Error((await response.json()).error), { isGone: response.status === 410, needsRoute: response.status === 409 });
}

export class Job {
  // `file` is null for the drawing that the server was started with.
  constructor(file) {
    this.file = file;
    this.key = null;
    this.choices = null;
  }

  // The job of this tab before it was reloaded, which only the server still has.
  static resumed(key, choices) {
    return Object.assign(new Job(undefined), { key, choices });
  }

  async upload() {
    if (this.file === undefined) throw new Error("This job was put away to make room for other tabs. Open the drawing again.");
    const path = this.file ? `jobs?name=${encodeURIComponent(this.file.name)}` : "given";
    this.key = (await (await request(path, this.file || "")).json()).job;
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
      if (action !== "download") return send(action, message);
      throw Object.assign(new Error("This job was put away to make room for other tabs. Press Route again."), { needsRoute: true });
    }
  }

  async choose(message) {
    const view = await (await this.ask("choose", message)).json();
    this.choices = view.choices;
    return view;
  }

  async route(onProgress) {
    const reader = (await this.ask("route", { choices: this.choices })).body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = ""; ; ) {
      const { value, done } = await reader.read().catch(() => ({ value: "", done: true }));
      if (done) throw new Error("cutroute stopped before the route was done. Start it again with: cutroute open");
      const lines = (rest + value).split("\n");
      rest = lines.pop();
      for (const message of lines.map((line) => JSON.parse(line))) {
        if (message.error) throw new Error(message.error);
        if (message.route) return message.route;
        onProgress(message);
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
