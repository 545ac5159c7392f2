import { expect } from 'chai'

/** Asserts that the work throws or rejects with this code and says each of these things. Returns the error. */
export async function expectFailure(work: unknown, code: string, ...mentions: string[]) {
  let error
  try {
    await (typeof work === 'function' ? work() : work)
  } catch (thrown) {
    error = thrown
  }
  expect(error, `a failure with ${code}`).to.be.instanceOf(Error)
  expect(error.code, error.stack).to.equal(code)
  for (const mention of mentions) expect(error.message).to.include(mention)
  return error
}
