import { afterwards } from "./files";

/** Shorter than a test's own time limit, whose message does not say what the test was waiting for. */
const DEADLINE_SECONDS = process.env.TEST_MODE === "bench" ? 840 : 150;

/** Waits for the promise, but fails after the deadline. `lastSeen` gives the state to show in that failure. */
export function withDeadline(promise, waitingFor, lastSeen, seconds = DEADLINE_SECONDS) {
  // Made now, so that its stack leads to the line of the test that waits.
  const error = new Error();
  let timer;
  const deadline = new Promise((_, reject) => {
    timer = setTimeout(() => {
      error.message = `Waited ${seconds} s for ${waitingFor}. Last seen:\n${lastSeen()}`;
      reject(error);
    }, seconds * 1000);
  });
  afterwards(() => clearTimeout(timer));
  const result = Promise.race([promise, deadline]).finally(() => clearTimeout(timer));
  // A test may start something and never wait for its end.
  result.catch(() => {});
  return result;
}

/** Waits until a registry on loopback gets its next request. */
export function nextRequest({ server, urls }) {
  const request = new Promise((resolve) => server.once("request", resolve));
  return withDeadline(request, "a request to the registry", () => `Requests so far: ${urls().join(" ") || "none"}`);
}
