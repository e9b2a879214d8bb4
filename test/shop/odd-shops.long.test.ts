import { holdShops } from './shops.ts';

holdShops(1);
