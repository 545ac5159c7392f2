// Mocha loads this file as a plugin. When test files run side by side, a hook at the top of a helper would serve only
// the first file that imported it.
const cleanUps: (() => unknown)[] = []

/** For a helper to close what it opened. It runs after every test, of whichever file. */
export function afterEachTest(cleanUp: () => unknown) {
  cleanUps.push(cleanUp)
}

export const mochaHooks = {
  async afterEach() {
    for (const cleanUp of cleanUps) await cleanUp()
  },
}
