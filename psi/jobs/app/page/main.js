// The page: one draft, which every change sends to be solved. Nothing of it is held by the server.

import {ask, lane} from "./ask.js"
import {byId, contents, download, element, say} from "./dom.js"
import {Form} from "./form.js"
import {Fragility} from "./fragility.js"
import {Results} from "./results.js"

const STARTING = "Starting the solver. The first time ever, it compiles for up to a minute."
const results = new Results(), fragility = new Fragility(() => draft)
let layout, draft, form, savedAs, checking
let version = 0, answered = 0, openings = 0

const stem = () => draft.name.replace(/\.\w*$/, "")
const isEdited = () => draft && savedAs !== JSON.stringify(draft)

function notice(lines, isWrong = false) {
  say(byId("notice"), lines.join("\n"))
  byId("notice").className = isWrong ? "wrong" : ""
}

/** "current"; "busy" for the moment that an answer usually takes; or "stale", with the reason. */
function setState(state, reason = "") {
  byId("results").dataset.state = state
  say(byId("stale"), reason && results.isShown ? `Stale: these results are for earlier inputs. ${reason}` : reason)
  byId("keep").disabled = byId("check").disabled = state === "stale"
}

const solve = lane(() => {
  if (answered === version) return null
  const asked = version, opening = openings, sent = structuredClone(draft)
  return {
    question: "solve", content: {draft: sent},
    outdated: () => asked !== version,
    onWait: ({starting}) => {
      if (!starting) form.mark([], []) // Only a valid case takes this long.
      setState("stale", starting ? STARTING : "Solving…")
    },
    take: answer => {
      answered = asked
      if (answer.problems) {
        if (asked !== version) return
        const elsewhere = form.mark(answer.problems, [])
        setState("stale", elsewhere.length ? elsewhere.join("\n") : answer.problems[0])
      } else if (opening === openings) {
        results.show({draft: sent, answer})
        if (asked !== version) return
        const elsewhere = form.mark(answer.asides, answer.warnings)
        if (elsewhere.length) notice(["This result holds, but the case cannot be saved yet:", ...elsewhere], true)
        form.follow(answer.values)
        setState("current")
        results.angles.resume()
      }
    },
  }
})

function changed() {
  version += 1
  if (byId("results").dataset.state === "current") setState("busy")
  checking?.abort()
  notice([])
  results.angles.pause()
  results.compare(null)
  fragility.review()
  solve()
}

function adopt(opened) {
  draft = opened
  openings += 1
  form = new Form(layout, draft, changed)
  byId("units").value = draft.units
  say(byId("name"), draft.name)
  document.title = `${draft.name} · psi`
  changed()
}

async function open(content) {
  if (isEdited() && !confirm("Open another case, and lose the changes that you have not saved?")) return
  const answer = await ask("open", content)
  if (answer.problems) return notice(answer.problems, true)
  if (!layout) byId("examples").append(...Object.entries(answer.examples).map(([value, title]) => element("option", {value}, `${value}: ${title}`)))
  layout = answer.form
  results.hide()
  adopt(answer.draft)
  savedAs = JSON.stringify(draft)
  if (Object.hasOwn(answer.examples, stem())) byId("examples").value = stem()
}

byId("open-example").onclick = () => open({example: byId("examples").value})
byId("open").onclick = () => byId("upload").click()
byId("upload").onchange = async ({target}) => {
  const files = [...target.files]
  target.value = ""
  try {
    if (files.length) await open({files: await contents(files)})
  } catch (error) {
    notice([error.message], true)
  }
}

byId("units").onchange = async ({target}) => {
  const asked = version, wasSaved = !isEdited(), units = target.value, answer = await ask("units", {draft, units})
  if (target.value !== units) return
  if (answer.problems || asked !== version) {
    target.value = draft.units
    return notice(answer.problems ?? [], true)
  }
  fragility.rename(draft, answer.draft)
  adopt(answer.draft)
  if (wasSaved) savedAs = JSON.stringify(draft)
}

byId("save").onclick = async () => {
  const sent = JSON.stringify(draft), answer = await ask("save", {draft})
  if (answer.problems) return notice(["Not saved:", ...answer.problems], true)
  download(`${stem()}.toml`, answer.text, "application/toml")
  savedAs = sent
  notice([[`${stem()}.toml went to your downloads. psi run solves it.`, ...answer.notes].join(" ")])
}

byId("report").onclick = async () => {
  notice(["Writing the report…"])
  const name = `${stem()}.html`, answer = await ask("report", {draft})
  if (answer.problems) return notice(["No report:", ...answer.problems], true)
  download(name, answer.report, "text/html")
  notice([`${name} went to your downloads.`])
}

byId("keep").onclick = () => {
  if (results.isShown && !results.keep()) notice(["There is no room for more. Remove a kept design first."], true)
}

byId("check").onclick = async () => {
  if (checking) return checking.abort()
  checking = new AbortController()
  say(byId("check"), "Cancel OpenSees")
  results.compare(null)
  say(byId("comparison"), "Solving on OpenSees…")
  const answer = await ask("check", {draft}, {signal: checking.signal})
  checking = null
  say(byId("check"), "Check with OpenSees")
  if (answer?.problems) byId("comparison").replaceChildren(element("p", {className: "wrong"}, `Not checked: ${answer.problems.join(" ")}`))
  else results.compare(answer)
  if (answer) byId("comparison").scrollIntoView({block: "nearest"})
}

for (const what of ["ranges", "help"]) {
  const box = byId(`show-${what}`)
  box.onchange = () => document.body.classList.toggle(`with-${what}`, box.checked)
  box.onchange()
}
addEventListener("beforeunload", event => isEdited() && event.preventDefault())
open({})
