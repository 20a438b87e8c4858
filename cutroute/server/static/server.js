// Requests to the server. Addresses are relative, so each holds the secret.
const refusal = ({ error, status }) => Object.assign(new Error(error), { isGone: status === 410, isOutdated: status === 409 });

export async function request(path, body) {
  const response = await fetch(path, body === undefined ? {} : { method: "POST", body }).catch(() => {
    throw new Error("cutroute no longer answers. Start it again with: cutroute open. Your jobs are kept.");
  });
  if (response.ok) return response;
  throw refusal({ ...(await response.json()), status: response.status });
}

export const requestJson = async (path, body) => (await request(path, body)).json();

// Return the result of an action that takes long, and tells its progress meanwhile.
export async function resultOf(response, onProgress) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ; ) {
    const { value, done } = await reader.read().catch(() => ({ value: "", done: true }));
    if (done) throw new Error("cutroute stopped before it was done. Start it again with: cutroute open");
    const lines = (rest + value).split("\n");
    rest = lines.pop();
    for (const line of lines.map((text) => JSON.parse(text))) {
      if (line.error) throw refusal(line);
      if (line.result) return line.result;
      onProgress(line);
    }
  }
}
