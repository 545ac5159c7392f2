import 'reflect-metadata'
import { Type } from 'class-transformer'
import {
  ArrayMinSize,
  IsArray,
  IsEmail,
  IsInt,
  IsString,
  MaxLength,
  Min,
  ValidateNested,
} from 'class-validator'

class Line {
  @IsString() @MaxLength(20) sku!: string
  @IsInt() @Min(1) quantity!: number
}

/** Espalier and NestJS take the same class. */
export class StoreOrder {
  @IsString() @MaxLength(80) name!: string
  @IsEmail() email!: string
  @IsArray() @ArrayMinSize(1) @ValidateNested({ each: true }) @Type(() => Line) lines!: Line[]
}
