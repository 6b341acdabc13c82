// The main module of the threads that answer the API's questions about histories.
import { serveTasks } from '../service/serve-tasks.js';
import { BROWSE_TASKS } from './tasks.js';

serveTasks(BROWSE_TASKS);
