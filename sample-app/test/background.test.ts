import { utimes } from 'node:fs/promises'
import { join } from 'node:path'
import { expect } from 'chai'
import { DB, StorageManager } from 'espalier'
import { onEveryEngine, PASSWORD, PIXEL, publish } from './conduit.js'

onEveryEngine("Conduit's jobs and cache", (conduit) => {
  /** Signs a user up, and gives a function that uploads a picture and gives its path. */
  async function uploader() {
    await conduit.signUp('pear')
    const browser = conduit.guest()
    await browser.post('/login').type('form').send({ email: 'pear@example.com', password: PASSWORD })
    return async () => {
      await browser.post('/settings').attach('avatar', PIXEL, 'me.png').assertRedirect('/settings')
      return (await DB.table('users').value('avatar_path')) as string
    }
  }

  it('deletes a replaced avatar in a job', async () => {
    const disk = conduit.app.fakeDisk('public')
    const upload = await uploader()
    const [first, second] = [await upload(), await upload()]
    await disk.assertExists(first)
    await conduit.app.runQueue()
    expect(await disk.files('avatars')).to.deep.equal([second])
  })

  it('sweeps up old pictures that nobody has, each night', async () => {
    const disk = conduit.app.fakeDisk('public')
    const upload = await uploader()
    const used = await upload()
    for (const path of ['avatars/old.png', 'avatars/new.png']) await disk.put(path, PIXEL)
    const folder = conduit.app.make(StorageManager).folderOf('public')
    for (const path of [used, 'avatars/old.png']) await utimes(join(folder, path), 0, 0)
    await conduit.app.travel('1d')
    await conduit.app.runQueue()
    expect(await disk.files('avatars')).to.have.members([used, 'avatars/new.png'])
  })

  it('counts the popular tags once, and again when an article changes them', async () => {
    const pear = await conduit.signUp('pear')
    const popular = async () => {
      const { text } = await conduit.guest().get('/').expect(200)
      return ['ripe', 'sweet', 'unseen'].filter((tag) => text.slice(text.indexOf('<aside')).includes(tag))
    }
    expect(await popular()).to.deep.equal([])
    const { slug } = await publish(pear, { tagList: ['ripe'] })
    expect(await popular()).to.deep.equal(['ripe'])

    await DB.table('tags').update({ name: 'unseen' })
    expect(await popular()).to.deep.equal(['ripe'])
    await conduit.app.travel('10m')
    expect(await popular()).to.deep.equal(['unseen'])

    await pear
      .put(`/api/articles/${slug}`)
      .send({ article: { tagList: ['sweet'] } })
      .expect(200)
    expect(await popular()).to.deep.equal(['sweet'])
    await pear.delete(`/api/articles/${slug}`).expect(204)
    expect(await popular()).to.deep.equal([])
  })
})
