import { DB, Injectable, Seeder, UniqueConstraintError } from 'espalier'
import { User } from '../../app/models/user.js'
import { ArticleFactory } from '../factories/article-factory.js'
import { CommentFactory } from '../factories/comment-factory.js'
import { UserFactory } from '../factories/user-factory.js'

const daysAgo = (days: number): Date => new Date(Date.now() - days * 86_400_000)

/** Gives an empty database something to read. Nobody knows these users' passwords. */
@Injectable()
export class DatabaseSeeder extends Seeder {
  async run(): Promise<void> {
    if (await User.query().usePrimary().exists()) return
    try {
      await DB.transaction(() => this.#plant())
    } catch (error) {
      // Another process has seeded it meanwhile.
      if (!(error instanceof UniqueConstraintError)) throw error
    }
  }

  async #plant(): Promise<void> {
    const users = UserFactory.new()
    const pear = await users.create({ username: 'flat-pear-tree', bio: 'A made-up tree that grows flat.' })
    const snail = await users.create({ username: 'slow-snail', bio: 'A made-up snail, in no hurry.' })
    const robin = await users.create({
      username: 'robin-on-a-spade',
      bio: 'A made-up bird that follows spades.',
    })

    await ArticleFactory.new()
      .tagged('compost', 'patience')
      .create({
        author_id: robin,
        title: 'A field guide to freshly turned soil',
        description: 'Where to perch, when to hop, and how close to the spade is too close.',
        body: 'Wait on the handle until the digging stops.\n\nThe best things turn up in the second spadeful.',
        created_at: daysAgo(9),
      })
    const slowly = await ArticleFactory.new()
      .tagged('patience', 'travel')
      .create({
        author_id: snail,
        title: 'Crossing the garden path in a single night',
        description: 'A trip report, with notes on gravel.',
        body: 'I set out at dusk with my whole house.\n\nGo after rain, and do not look at how far it is.',
        created_at: daysAgo(4),
      })
    const flat = await ArticleFactory.new()
      .tagged('espalier', 'pears', 'pruning')
      .create({
        author_id: pear,
        title: 'How I learned to grow in two dimensions',
        description: 'Three wires, a warm wall and a little pruning each summer.',
        body: 'At first the wires felt like a limit.\n\nThen I noticed that every branch had its own place, and that all my fruit was in the sun.',
        created_at: daysAgo(1),
      })

    await CommentFactory.new().create({ article_id: flat, author_id: robin, body: 'Excellent perches, too.' })
    await Promise.all([snail.favorite(flat), robin.favorite(flat), pear.favorite(slowly), robin.follow(pear)])
  }
}
