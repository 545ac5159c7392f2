import { type Blueprint, Migration, Schema } from 'espalier/database'

export class CreatePosts extends Migration {
  connection = 'reports'

  shouldRun() {
    return true
  }

  async up() {
    await this.schema.create('posts', (table: Blueprint) => {
      table.foreignId('user_id').nullable().constrained().onDelete('CASCADE').index()
      // @ts-expect-error: not an action
      table.foreign('user_id').onDelete('explode')
      // @ts-expect-error: an enum needs its values
      table.enum('state')
    })
    await Schema.fn('total', (fn) => {
      fn.params.decimal('price', 10, 2)
      fn.returns.decimal(10, 2)
      fn.returns.decimal('sum', 10, 2)
      fn.returns.string()
      // @ts-expect-error: a parameter needs a name
      fn.params.int()
    })
  }

  async down() {
    await this.db.raw('drop table posts')
  }
}
