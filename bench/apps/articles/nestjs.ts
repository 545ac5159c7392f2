import {
  type CanActivate,
  Controller,
  type ExecutionContext,
  Get,
  Injectable,
  Module,
  UnauthorizedException,
  UseGuards,
} from '@nestjs/common'
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm'
import type { Request } from 'express'
import { Repository } from 'typeorm'
import { tokenHash } from '../../blog/tokens.js'
import { Article, options, User } from '../../blog/typeorm.js'
import { HOST, PORT } from '../environment.js'
import { createNest } from '../nestjs.js'

@Injectable()
class BearerGuard implements CanActivate {
  constructor(@InjectRepository(User) private readonly users: Repository<User>) {}

  async canActivate(context: ExecutionContext) {
    const request = context.switchToHttp().getRequest<Request & { user?: User }>()
    const user = await this.users.findOneBy({ tokenHash: tokenHash(request.headers.authorization) })
    if (!user) throw new UnauthorizedException()
    request.user = user
    return true
  }
}

@Controller('articles')
@UseGuards(BearerGuard)
class ArticleController {
  constructor(@InjectRepository(Article) private readonly articles: Repository<Article>) {}

  @Get()
  index() {
    return this.articles.find({
      relations: { author: true, tags: true },
      where: { published: true },
      order: { id: 'DESC' },
      take: 20,
    })
  }
}

@Module({
  imports: [TypeOrmModule.forRoot(options), TypeOrmModule.forFeature([User, Article])],
  controllers: [ArticleController],
})
class AppModule {}

const app = await createNest(AppModule)
await app.listen(PORT, HOST)
