// Calls to the gateway's HTTP API. The token travels in a header, never in a cookie or an address.

const TOKEN = "taktline-token";

export const token = {
  get: () => sessionStorage.getItem(TOKEN),
  set: (text) => sessionStorage.setItem(TOKEN, text),
  forget: () => sessionStorage.removeItem(TOKEN),
};

/** An error whose message is meant for the person at the screen. */
export function refusal(message, status = 0) {
  return Object.assign(new Error(message), { status, forReader: true });
}

export function plantPath(plant, ...parts) {
  return ["v1", "plants", plant, ...parts].map(encodeURIComponent).join("/");
}

/** Sends `body` as JSON, or as it is if it is a file. Returns the response, or throws its problem. */
export async function send(method, path, { query = {}, body, headers = {}, signal } = {}) {
  const search = new URLSearchParams(
    Object.entries(query).flatMap(([name, values]) =>
      [values]
        .flat()
        .filter(Boolean)
        .map((value) => [name, value]),
    ),
  );
  const raw = body instanceof Blob;
  const options = {
    method,
    signal,
    cache: "no-store",
    headers: { ...headers },
    body: raw ? body : JSON.stringify(body),
  };
  if (body) options.headers["Content-Type"] = raw ? "application/octet-stream" : "application/json";
  if (token.get()) options.headers.Authorization = `Bearer ${token.get()}`;
  const response = await fetch(`${path}?${search}`, options).catch(() => {
    throw refusal("Taktline cannot be reached. Check that it is running, and try again.");
  });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  const cause = problem.faults?.join("\n") || problem.detail || `The gateway answered with status ${response.status}.`;
  throw refusal(cause, response.status);
}

export async function call(method, path, options) {
  return (await send(method, path, options)).json();
}

/** Every page of a list, or so many as hold `most` entries. */
export async function listAll(path, field, query = {}, most = Infinity) {
  const all = [];
  let page = {};
  do {
    page = await call("GET", path, { query: { ...query, page_size: 1000, page_token: page.next_page_token } });
    all.push(...page[field]);
  } while (page.next_page_token && all.length < most);
  return all;
}
