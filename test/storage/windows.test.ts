import { mkdtemp, readdir, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect } from 'chai'
import { StorageManager } from 'espalier'
import { expectFailure } from '../helpers/failure.js'
import { holdOpen, pretendWindows } from '../helpers/windows.js'

const REFUSED = [
  '10:30.txt',
  'a.txt::$DATA',
  'C:/a',
  'CON',
  'con.txt',
  'a/NUL.tar.gz',
  'Aux/a',
  'COM1',
  'why?',
  'a.',
  'b /c',
]
const ALLOWED = ['CONTENTS', 'con-artist.txt', 'a.con', 'COM10', '.hidden', 'a b', 'résumé.pdf']

describe('a local disk under the rules of Windows', () => {
  let root, disk

  beforeEach(async () => {
    root = await mkdtemp(join(tmpdir(), 'espalier-windows-'))
    disk = new StorageManager({ disks: { local: { driver: 'local', root } } })
    await disk.put('report', 'old')
  })
  afterEach(() => rm(root, { recursive: true }))

  it('waits for an open file to be closed, to replace, move or delete it', async () => {
    pretendWindows()
    holdOpen('rename', 3)
    await disk.put('report', 'new')
    holdOpen('rename', 3)
    await disk.move('report', 'moved')
    expect([await readdir(root), await disk.get('moved')]).to.deep.equal([['moved'], 'new'])
    const held = holdOpen('rm', 3)
    await disk.delete('moved')
    expect([await readdir(root), held.refusals]).to.deep.equal([[], 3])
  })

  it('gives up on a file that stays open, and leaves it as it was', async () => {
    pretendWindows()
    holdOpen('rename', Infinity)
    await expectFailure(disk.put('report', 'new'), 'E_STORAGE_FAILED', 'EPERM')
    expect([await readdir(root), await disk.get('report')]).to.deep.equal([['report'], 'old'])
  })

  it('does not wait on another system, where the error is one of rights', async () => {
    holdOpen('rename', 1)
    await expectFailure(disk.put('report', 'new'), 'E_STORAGE_FAILED', 'EPERM')
  })

  it('refuses to write a name that Windows cannot keep, and makes no folder for it', async () => {
    pretendWindows()
    for (const name of REFUSED) {
      for (const write of [
        () => disk.put(name, ''),
        () => disk.copy('report', name),
        () => disk.move('report', name),
      ])
        await expectFailure(write, 'E_INVALID_PATH', name, 'Windows')
    }
    expect(await readdir(root)).to.deep.equal(['report'])
    for (const name of ALLOWED) await disk.put(name, '')
    expect(await disk.files()).to.have.members([...ALLOWED, 'report'])
  })

  it('keeps such names on other systems, and reads, renames and deletes those that are stored', async () => {
    for (const name of REFUSED) await disk.put(name, name)
    pretendWindows()
    expect(await disk.allFiles()).to.have.members([...REFUSED, 'report'])
    for (const name of REFUSED) expect(await disk.get(name)).to.equal(name)
    await disk.move('CON', 'report')
    await disk.delete(REFUSED)
    expect([await disk.allFiles(), await disk.get('report')]).to.deep.equal([['report'], 'CON'])
  })
})
