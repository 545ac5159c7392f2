import { IsInt, IsOptional, IsString, Min } from 'class-validator'

export class Paging {
  @IsInt() @Min(1) limit: number = 20
  @IsInt() @Min(0) offset: number = 0
}

export class ArticleFilters extends Paging {
  @IsOptional() @IsString() tag?: string | null
  @IsOptional() @IsString() author?: string | null
  @IsOptional() @IsString() favorited?: string | null
}
