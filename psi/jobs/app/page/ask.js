// Questions to the server.

const GONE = "psi does not answer. If it has stopped, start psi app again with the same --port: this page keeps your inputs."
const PATIENCE = 1500

/** The answer, which has `problems` if there is none; or null if it was cancelled. */
export async function ask(question, content, {signal, onWait} = {}) {
  try {
    const headers = {"Content-Type": "application/json"}
    const response = await fetch(`ask/${question}`, {method: "POST", headers, body: JSON.stringify(content), signal})
    if (!response.ok) return {problems: [`psi could not answer: ${response.status} ${response.statusText}.`]}
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader()
    let rest = "", answer = {problems: [GONE]}
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const lines = (rest + chunk.value).split("\n")
      rest = lines.pop()
      for (const line of lines.map(text => JSON.parse(text))) {
        if (line.waiting) onWait?.(line)
        else answer = line
      }
    }
    return signal?.aborted ? null : answer
  } catch {
    return signal?.aborted ? null : {problems: [GONE]}
  }
}

/**
 * One question at a time, so that a late answer cannot replace a newer one. `next` gives the next question, or nothing.
 * A slow one that is `outdated` is given up. That ends its worker, so a quick one is left to finish.
 */
export function lane(next) {
  let isBusy = false
  return async function wake() {
    if (isBusy) return
    isBusy = true
    try {
      for (let job = next(); job; job = next()) {
        const stop = new AbortController(), start = performance.now()
        const onWait = state => {
          job.onWait?.(state)
          if (job.outdated() && !state.starting && performance.now() - start > PATIENCE) stop.abort()
        }
        const answer = await ask(job.question, job.content, {signal: stop.signal, onWait})
        if (answer) job.take(answer)
      }
    } finally {
      isBusy = false
    }
  }
}
