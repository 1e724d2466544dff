// Requests to the node that served the page. Every failure becomes an Error whose message is a sentence.

const PATIENCE = 60_000;

export function get(path, query = {}) {
  const search = new URLSearchParams(query).toString();
  return ask(search ? `${path}?${search}` : path);
}

export function post(path, body = {}) {
  return ask(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
}

async function ask(url, options = {}) {
  let response, answer;
  try {
    response = await fetch(url, { ...options, signal: AbortSignal.timeout(PATIENCE) });
    answer = await response.json();
  } catch {
    throw new Error("The node that serves this page does not answer.");
  }
  if (!response.ok) throw new Error(answer.detail);
  return answer;
}
