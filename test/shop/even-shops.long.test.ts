import { holdShops } from './shops.ts';

holdShops(0);
