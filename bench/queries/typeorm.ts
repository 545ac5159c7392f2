import { DataSource } from 'typeorm'
import { Article, options, Visit } from '../blog/typeorm.js'
import { offer } from './work.js'

const source = await new DataSource(options).initialize()
const articles = source.getRepository(Article)

offer({
  find: (id) => articles.findOneBy({ id }),
  // One query with a join. find({ relations, take }) would make two, and takes longer.
  twenty: () =>
    articles
      .createQueryBuilder('article')
      .leftJoinAndSelect('article.author', 'author')
      .where({ published: true })
      .orderBy('article.id', 'DESC')
      .limit(20)
      .getMany(),
  // A limit would count the joined rows, so this takes the two queries.
  nested: () =>
    articles.find({
      relations: { author: true, tags: true },
      where: { published: true },
      order: { id: 'DESC' },
      take: 20,
    }),
  all: () => articles.find({ order: { id: 'ASC' } }),
  insert: (visits) =>
    source.createQueryBuilder().insert().into(Visit).values(visits).updateEntity(false).execute(),
})
